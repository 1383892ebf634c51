import { isUtf8 } from 'node:buffer';
import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { pairs } from '../../filters/kustomize/labels.ts';
import { fields } from '../../filters/options.ts';
import type { Root } from '../sources/root.ts';
import type { Generated } from '../task.ts';
import { readKeyValues } from './key-values.ts';

const text = z.string().optional();
const texts = z.array(z.string()).default([]);

/** The syntax of `generatorOptions`, and of one generator's `options`. */
export const generatorOptions = fields({
  labels: pairs,
  annotations: pairs,
  disableNameSuffixHash: z.boolean().optional(),
  immutable: z.boolean().optional(),
});
type GeneratorOptions = z.output<typeof generatorOptions>;

/** An element of `configMapGenerator`. */
export const configMapShape = {
  name: text,
  namespace: text,
  behavior: text,
  literals: texts,
  files: texts,
  envs: texts,
  env: text,
  options: generatorOptions.optional(),
};
/** An element of `secretGenerator`. */
export const secretShape = { ...configMapShape, type: text };
type Arguments = z.output<z.ZodObject<typeof secretShape>>;

/** A map of these entries, or nothing if there are none. */
const nonEmpty = (key: string, entries: readonly (readonly [string, Json])[]): JsonMap =>
  entries.length === 0 ? {} : { [key]: Object.fromEntries(entries) };

/** kustomize breaks long base64 into lines, and the hash in the name depends on that. */
function toBase64(bytes: Buffer): string {
  const text = bytes.toString('base64');
  return text.length < 70 ? text : text.replace(/.{1,70}/g, '$&\n');
}

function contents(
  kind: 'ConfigMap' | 'Secret',
  data: [string, Buffer][],
  type: string | undefined,
): JsonMap {
  const encoded = (entries: typeof data): [string, string][] =>
    entries.map(([key, bytes]) => [key, toBase64(bytes)]);
  if (kind === 'Secret') return { type: type || 'Opaque', data: Object.fromEntries(encoded(data)) };
  const texts = data
    .filter(([, bytes]) => isUtf8(bytes))
    .map(([key, bytes]) => [key, bytes.toString()] as const);
  return {
    ...nonEmpty('data', texts),
    ...nonEmpty('binaryData', encoded(data.filter(([, bytes]) => !isUtf8(bytes)))),
  };
}

/** Makes a ConfigMap or a Secret. Its own options add to the kustomization's `shared` ones. */
export function generateData(
  kind: 'ConfigMap' | 'Secret',
  given: Arguments,
  root: Root,
  shared?: GeneratorOptions,
): Generated {
  const { name, namespace, behavior } = given;
  if (!name) throw new InputError(`a generated ${kind} needs a name`);
  const options = [shared, given.options].filter((each) => each !== undefined);
  const metadataMap = (key: 'labels' | 'annotations'): JsonMap =>
    nonEmpty(
      key,
      options.flatMap((each) => each[key]),
    );
  const value = {
    apiVersion: 'v1',
    kind,
    metadata: {
      name,
      ...(namespace && { namespace }),
      ...metadataMap('labels'),
      ...metadataMap('annotations'),
    },
    ...contents(kind, [...readKeyValues(root, given)], given.type),
    ...(options.some(({ immutable }) => immutable) && { immutable: true }),
  };
  return {
    value,
    behavior,
    needsHash: !options.some(({ disableNameSuffixHash }) => disableNameSuffixHash),
  };
}
