import { formatProblem, InputError } from '../../document/errors.ts';
import { idOf, sameId } from '../../filters/kustomize/id.ts';
import { printYaml } from '../../formats/print-yaml.ts';
import { loadRules, type RuleSource } from '../../rules/load/loader.ts';
import { mutateAll } from '../../rules/mutate.ts';
import { surroundingsOf } from '../../rules/surroundings.ts';
import { annotate } from '../annotations.ts';
import type { Context } from '../context.ts';
import type { Resource } from '../resource.ts';
import type { Transformer } from '../task.ts';

/** A rule's own text, on its own lines, unless a kustomization has changed it. */
function sourceOf({ value, place }: Resource): RuleSource {
  const { document, file } = place;
  if (value !== document.value) return { file: `${file} (as built)`, text: printYaml(value) };
  const { start, end } = document;
  const { line, column } = document.source.position(start);
  return {
    file,
    text: '\n'.repeat(line - 1) + document.source.text.slice(start - column + 1, end),
  };
}

/** Runs Rules on the resources, among which they also find their Namespaces, look-ups and CRDs. */
export function rulesTransformer(configs: readonly Resource[], context: Context): Transformer {
  return (set) => {
    const resources = [...set];
    const objects = resources.map(({ value }) => annotate(value));
    const { namespace } = context.options;
    const surroundings = surroundingsOf({
      context: objects,
      named: context.kinds.given,
      namespace,
    });
    const { rules, warnings } = loadRules(configs.map(sourceOf), {}, surroundings.schemas);
    for (const warning of warnings) context.warn(formatProblem(warning));

    const subjects = objects.map((object) => ({ object }));
    const refusals = mutateAll(rules, subjects, surroundings).flatMap((outcome, index) => {
      const resource = resources[index]!;
      const about = (message: string): string => `${resource.toString()}: ${message}`;
      for (const warning of outcome.warnings) context.warn(about(warning));
      if (!sameId(idOf(outcome.object, context.kinds.isClusterKind), resource.id)) {
        resource.rememberId();
      }
      set.change(resource, () => (outcome.dropped ? undefined : outcome.object));
      return [...outcome.denials, ...outcome.failures.map(({ message }) => message)].map(about);
    });
    if (refusals.length > 0) throw new InputError(refusals.join('\n'));
  };
}
