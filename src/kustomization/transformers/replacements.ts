import * as z from 'zod';
import { InputError, messageOf } from '../../document/errors.ts';
import { isList, type Json } from '../../document/json.ts';
import { describeId } from '../../filters/kustomize/id.ts';
import {
  replaceAt,
  replacement,
  sourceValue,
  type Replacement,
} from '../../filters/kustomize/replacement.ts';
import { isReplacementTarget } from '../../filters/kustomize/target.ts';
import type { Place } from '../place.ts';
import type { ResourceSet } from '../resource-set.ts';
import type { Root } from '../sources/root.ts';
import { parseSettings, readSettings } from '../sources/settings.ts';
import type { Transformer } from '../task.ts';

type Placed = readonly [Replacement, Place];

const replacements = z.array(replacement);

/** A file holds one replacement or a list of them. */
function readReplacements(root: Root, path: string): Placed[] {
  const { value, place } = parseSettings(root.readText(path), root.nameOf(path), root.context);
  if (!isList(value)) return [[readSettings(replacement, value, place, root.context), place]];
  return readSettings(replacements, value, place, root.context).map((each, index) => [
    each,
    place.at(index),
  ]);
}

function valueOf({ source, sourceValue: given }: Replacement, set: ResourceSet): Json {
  if (given !== undefined) return given;
  if (!source) throw new InputError('a file of replacements cannot name another');
  const value = sourceValue(source, source.name ? set.named(source.name) : set, (found, resource) =>
    resource.asWritten(found),
  );
  if (value !== undefined) return value;
  throw new InputError(
    `there is no ${describeId(source)} with a value at ${source.fieldPath.text}`,
  );
}

function replace(set: ResourceSet, replacement: Replacement): void {
  const value = valueOf(replacement, set);
  for (const { select, reject, fieldPaths, options } of replacement.targets) {
    for (const resource of set
      .candidates(select)
      .filter((each) => isReplacementTarget(select, reject, each))) {
      for (const path of fieldPaths) {
        set.change(resource, (before) => {
          try {
            const after = replaceAt(before, path, value, options);
            if (after !== undefined) return after;
            throw new InputError(
              options.create ? 'it cannot be created' : 'it is missing; "create: true" adds it',
            );
          } catch (error) {
            throw error instanceof InputError
              ? new InputError(`cannot replace ${path.text}: ${messageOf(error)}`)
              : error;
          }
        });
      }
    }
  }
}

/** All of `replacements`, where an entry may name a file of more. */
export function replacementTransformer(
  entries: readonly Replacement[],
  root: Root,
  place: Place,
): Transformer {
  const all = entries.flatMap((entry, index): Placed[] => {
    const { path } = entry;
    return path === undefined
      ? [[entry, place.at(index)]]
      : place.at(index).locateErrors(() => readReplacements(root, path));
  });
  return (set) => {
    for (const [each, where] of all) where.locateErrors(() => replace(set, each));
  };
}
