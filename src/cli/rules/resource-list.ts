import { InputError } from '../../document/errors.ts';
import {
  asList,
  field,
  isList,
  isMap,
  valueAt,
  withField,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import { kindOf, nameOf, namespaceOf } from '../../document/resource.ts';

import { objectsIn, type Placed } from '../../formats/objects.ts';
import { printYaml } from '../../formats/print-yaml.ts';
import { readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import type { NamespaceFlag } from '../namespace.ts';
import { requireRules } from './load.ts';
import {
  mutateObjects,
  surroundingsOfManifests,
  writeDocuments,
  type Mutated,
} from '../../manifests/mutate.ts';
import { report, reportLackingNamespaces } from './report.ts';

/** Answers the ResourceList on standard input, as the KRM functions specification has it. */
export async function answerResourceList({ namespace }: NamespaceFlag, io: Io): Promise<void> {
  // An unquoted `yes` in kustomize's stream is a string, and will be quoted on its way out.
  const inputs = await readInputs([], io, { dialect: 'kustomize', repeatedKeys: 'last' });
  const { parsed } = inputs[0]!;
  const [document, second] = objectsIn(parsed, false);
  const list = document?.value;
  if (second || !isMap(list) || kindOf(list) !== 'ResourceList' || !isList(list['items'] ?? [])) {
    throw new InputError(
      'expected one ResourceList on standard input; for plain manifests, run "graft fn CONFIG -"',
    );
  }
  const config = list['functionConfig'];
  if (!isMap(config)) {
    throw new InputError(
      'the ResourceList needs a functionConfig: a Rule, or a ConfigMap of rules',
    );
  }

  const items = asList(list['items']).map((value, index): Placed => ({
    ...document!,
    value,
    location: ['items', index],
  }));
  const surroundings = surroundingsOfManifests(items, { namespace });
  const rules = requireRules(
    [{ file: 'functionConfig', text: printYaml(config) }],
    surroundings.schemas,
    io,
  );
  const mutated = mutateObjects(rules, items, surroundings);

  const results = [...asList(list['results']), ...mutated.flatMap(resultsOf)];
  const isRefused = mutated.some(
    ({ outcome }) => outcome.denials.length + outcome.failures.length > 0,
  );
  const kept = mutated.map(({ result }) => result).filter((result) => result !== undefined);
  const withItems = isRefused ? list : withField(list, 'items', kept);
  const answer = results.length > 0 ? withField(withItems, 'results', results) : withItems;
  const values = parsed.documents.map(({ value }, index) =>
    index === document!.index ? answer : value,
  );
  io.out.write(writeDocuments(parsed, values, isRefused ? [] : mutated, io.warnAt));
  // kustomize shows a function's standard error, and not its results.
  reportLackingNamespaces(mutated, surroundings, io, 'add it to the resources');
  report(mutated, io);
}

function resultsOf({
  object: { value },
  outcome: { warnings, denials, failures },
}: Mutated): JsonMap[] {
  const namespace = namespaceOf(value);
  const resourceRef = {
    apiVersion: field(value, 'apiVersion') ?? '',
    kind: kindOf(value),
    name: nameOf(value),
    ...(namespace && { namespace }),
  };
  const annotation = (key: string): Json | undefined =>
    valueAt(value, ['metadata', 'annotations', key]);
  const path =
    annotation('internal.config.kubernetes.io/path') ?? annotation('config.kubernetes.io/path');
  const result = (severity: string) => (message: string) => ({
    message,
    severity,
    resourceRef,
    ...(path ? { file: { path } } : {}),
  });
  return [
    ...[...denials, ...failures.map(({ message }) => message)].map(result('error')),
    ...warnings.map(result('warning')),
  ];
}
