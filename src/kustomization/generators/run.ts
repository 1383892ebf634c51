// Generators make resources: ConfigMaps and Secrets (data.ts, from key-values.ts), what a Helm
// chart renders (helm.ts), and a kind of ServiceAccount (iam.ts). This file adds them to a build,
// and at its end hash.ts completes their names.

import { InputError } from '../../document/errors.ts';
import { asMap, field, withField, type Json, type JsonMap } from '../../document/json.ts';
import { suggest } from '../../document/nearest.ts';
import { metadataField } from '../../document/resource.ts';
import { describeId, textOf } from '../../filters/kustomize/id.ts';
import type { Context } from '../context.ts';
import type { ResourceSet } from '../resource-set.ts';
import { Resource } from '../resource.ts';
import { toResource } from '../sources/documents.ts';
import type { Generator, Task } from '../task.ts';

const BEHAVIORS = ['create', 'merge', 'replace'];

/**
 * Runs a generator. What it makes is added, or else merged with or put in place of the resource
 * that had its id.
 */
export async function runGenerator(
  set: ResourceSet,
  { run, place, origin }: Task<Generator>,
  context: Context,
): Promise<void> {
  for (const generated of await run()) {
    const { value, behavior, needsHash = false } = generated;
    if (behavior && !BEHAVIORS.includes(behavior)) {
      context.warn(
        place.format(`ignoring the unknown behavior "${behavior}"${suggest(behavior, BEHAVIORS)}`),
      );
    }
    const made = generated.place
      ? toResource({ value, place: generated.place }, origin, context.kinds)
      : new Resource(value, place, origin, context.kinds);
    made.isFromChart = generated.isFromChart ?? false;
    made.needsHash = needsHash;
    const [old, another] = set.withId(made.id);
    const name = describeId(made.id);
    if (behavior !== 'merge' && behavior !== 'replace') {
      if (old) {
        throw new InputError(
          `${name} is already there as ${old.toString()}; set "behavior" to merge or replace`,
        );
      }
      set.add(made);
      continue;
    }
    if (!old) {
      throw new InputError(
        `there is no ${name} to ${behavior}; a base must have it, in the same namespace`,
      );
    }
    if (another) {
      throw new InputError(
        `the ${name} to ${behavior} could be ${old.toString()} or ${another.toString()}`,
      );
    }
    set.change(old, (before) => mergeOrReplace(before, value, behavior));
    old.needsHash &&= needsHash;
    old.sources = [];
    if (behavior === 'replace') old.origin = origin;
  }
}

function mergeOrReplace(old: Json, made: JsonMap, behavior: 'merge' | 'replace'): Json {
  const combine = (into: JsonMap, from: Json | undefined, key: string): JsonMap => {
    const entries = Object.entries({ ...asMap(field(from, key)), ...asMap(field(into, key)) });
    const texts = entries.map(([name, value]) => [name, textOf(value)] as const);
    return withField(into, key, texts.length === 0 ? undefined : Object.fromEntries(texts));
  };
  let metadata = asMap(made['metadata']);
  for (const key of ['labels', 'annotations']) {
    metadata = combine(metadata, field(old, 'metadata'), key);
  }
  for (const key of ['name', 'namespace']) {
    metadata = withField(metadata, key, metadataField(old, key) || undefined);
  }
  const result = withField(made, 'metadata', metadata);
  return behavior === 'merge' ? combine(combine(result, old, 'data'), old, 'binaryData') : result;
}
