import { asList, field, isMap, withField, type Json } from '../src/document/json.ts';
import { rewrite } from '../src/formats/edit.ts';
import { printYaml } from '../src/formats/print-yaml.ts';
import { printDocuments } from '../src/formats/print.ts';
import { parseText } from '../src/formats/read.ts';
import type { RulesAnswer } from '../src/server/dry-run/answers.ts';
import type { Texts } from './texts.ts';

/** The files of examples/ by their paths there, put in by scripts/build-playground.js. */
declare const EXAMPLE_FILES: Readonly<Record<string, string>>;

/** Something to open. What it does not give stays as it is. */
export interface Choice {
  readonly group: string;
  readonly label: string;
  readonly texts: () => Partial<Texts>;
}

const pairOf = (rules: string, manifests: string): Texts => ({
  rules: EXAMPLE_FILES[rules]!,
  manifests: EXAMPLE_FILES[manifests]!,
  context: '',
  request: '',
});

/** What the page opens with. */
export const FIRST_EXAMPLE = pairOf('defaults.yaml', 'deployment.yaml');

/** The menu's choices that need no server. */
export const EXAMPLES: readonly Choice[] = [
  {
    group: 'Start here',
    label: 'defaults: Gives a Deployment a label and memory requests',
    texts: () => FIRST_EXAMPLE,
  },
  {
    group: 'Start here',
    label: 'prod-sink: Adds a sink to a collector',
    texts: () => pairOf('prod-sink.yaml', 'collector.yaml'),
  },
  ...Object.entries(EXAMPLE_FILES).flatMap(([path, text]) => {
    const [, folder, name] = /^(.+)\/(.+)\.yaml$/.exec(path) ?? [];
    const summary = /^# (.*?)\.?$/m.exec(text)?.[1];
    return folder
      ? { group: `Examples: ${folder}`, label: `${name}: ${summary}`, texts: () => textsOf(text) }
      : [];
  }),
];

/** A choice for each rule that the server has loaded. */
export const loadedChoices = ({ rules }: RulesAnswer): Choice[] =>
  rules.map(({ name, source, mode, definition }) => ({
    group: 'Loaded rules',
    label: `${name}: from ${source}${mode === 'enforce' ? '' : ` (${mode})`}`,
    texts: () => textsOf(printYaml(definition)),
  }));

/** A rule's first test becomes the input. The tests go, since any experiment would fail them. */
function textsOf(text: string): Partial<Texts> {
  const parsed = parseText(text, 'rules.yaml');
  const definitions = parsed.documents.map(({ value }) => value);
  const [test] = definitions.flatMap((definition) => asList(field(definition, 'tests')));
  if (!test) return { rules: text };
  const untested = (definition: Json): Json =>
    isMap(definition) ? withField(definition, 'tests', undefined) : definition;
  const printed = (key: string): string => printDocuments([field(test, key) ?? []].flat(1), 'yaml');
  return {
    rules: rewrite(parsed, definitions.map(untested)),
    manifests: printed('object'),
    context: printed('context'),
    request: printed('request'),
  };
}
