import { formatProblem } from '../../src/document/errors.ts';
import { admit } from '../../src/admission/admit.ts';
import { parseYaml } from '../../src/formats/yaml.ts';
import { loadRules, RuleLoader } from '../../src/rules/load/loader.ts';
import { mutate } from '../../src/rules/mutate.ts';

/** Deeply frozen, so that any test fails if the engine alters its input. */
export function frozen(value) {
  if (typeof value === 'object' && value !== null)
    Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

/** Data written as YAML, at any indentation; anything else is taken as it is. */
export const yaml = (text) => frozen(typeof text === 'string' ? parseYaml(text, 'test')[0] : text);

/** The text of rules, each given without its head. They are named `r0`, `r1`, … and so run in the order given. */
export const rulesText = (...bodies) =>
  bodies
    .map((body, index) => {
      const margin = /^ */.exec(body.replace(/^\n/, ''))[0];
      const text = body
        .replace(/^\n/, '')
        .replace(new RegExp(`^${margin}`, 'gm'), '')
        .trimEnd();
      return `apiVersion: graft.dev/v1\nkind: Rule\nmetadata: {name: r${index}}\n${text}\n`;
    })
    .join('---\n');

export const rulesOf = (...bodies) =>
  loadRules([{ file: 'rules.yaml', text: rulesText(...bodies) }]).rules;

/** The outcome of rules on a file's document. */
export const run = (bodies, object, { request, ...options } = {}) =>
  mutate(rulesOf(...[bodies].flat()), { object: yaml(object), request: yaml(request) }, options);

/** What a webhook with these rules answers. */
export const admitted = (bodies, object, { request, ...options } = {}) =>
  admit(rulesOf(...[bodies].flat()), { object: yaml(object), request: yaml(request) }, options);

/** The result of one pipeline, written in flow style, which must not fail. */
export function piped(steps, object, options) {
  const { object: result, failures } = run(`pipeline: [${steps}]`, object, options);
  if (failures.length > 0) throw new Error(failures[0].message);
  return result;
}

/** The errors and warnings of loading one rule, as `line:column: message`, its first line being 4. */
export function remarksOn(body, options = {}, schemas = undefined) {
  const { rejected, warnings } = new RuleLoader(options).load(
    [{ file: 'f', text: rulesText(body) }],
    schemas,
  );
  const format = (problem) => formatProblem(problem).slice(2);
  return {
    errors: rejected.flatMap(({ errors }) => errors.map(format)),
    warnings: warnings.map(format),
  };
}

export const pod = (spec = {}, metadata = {}) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name: 'web', namespace: 'shop', ...metadata },
  spec: { containers: [{ name: 'app', image: 'docker.io/app:1' }], ...spec },
});
