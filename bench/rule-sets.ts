import { parseYaml } from '../src/formats/yaml.ts';
import { printYaml } from '../src/formats/print-yaml.ts';

/** The text of `count` copies of some rules, each with its own name and what `match` gives it. */
export function copies(
  text: string,
  count: number,
  match: (index: number) => object = () => ({}),
): string {
  const rules = parseYaml(text, 'rules.yaml') as { metadata: { name: string }; match: object }[];
  const copy = (index: number) => {
    const rule = rules[index % rules.length]!;
    return {
      ...rule,
      metadata: { name: `${rule.metadata.name}-${index}` },
      match: { ...rule.match, ...match(index) },
    };
  };
  return Array.from({ length: count }, (_, index) => `---\n${printYaml(copy(index))}`).join('');
}
