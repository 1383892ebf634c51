import { InputError } from '../../document/errors.ts';
import { describeType, equal, field, isList, isMap, isScalar } from '../../document/json.ts';
import type { Json, JsonList } from '../../document/json.ts';
import { gvkOf } from '../../document/resource.ts';
import { isKubectlDirective } from '../../filters/merge/directives.ts';
import type { Merge, MergeOptions } from '../../filters/merge/two-way.ts';

import type { Schema } from '../../kubernetes/schema/schema.ts';
import type { Kinds } from '../kinds.ts';

type Warn = (message: string) => void;

const shapeOf = (value: Json): string => (isScalar(value) ? 'a single value' : describeType(value));

/**
 * Where kustomize's strategic merge departs from a plain one. A build follows it, for better or
 * worse.
 */
export const asKustomizeMerges = (
  kinds: Kinds,

  warn: Warn,
): MergeOptions => ({
  inferKeys: false,
  patchFirst: true,
  ignoresKubectlDirectives: true,
  override(target, patch, schema, usual) {
    if (patch === null) return undefined;
    if (target !== undefined && target !== null && shapeOf(target) !== shapeOf(patch)) {
      throw new InputError(
        `the patch has ${shapeOf(patch)} where the resource has ${shapeOf(target)}`,
      );
    }
    if (isScalar(patch)) return patch;
    if (isMap(patch)) {
      for (const key of Object.keys(patch).filter(isKubectlDirective)) {
        warn(`${key} is no directive, and is written to the resource`);
      }
      return usual(target ?? {}, patch, schema ?? kinds.schemaOf(gvkOf(target ?? patch)));
    }
    return schema?.mergesElements
      ? mergeElements(isList(target) ? target : undefined, patch, schema, usual, warn)
      : patch;
  },
});

function mergeElements(
  target: JsonList | undefined,
  patch: JsonList,
  schema: Schema,
  usual: Merge,
  warn: Warn,
): Json | undefined {
  let list = target ?? [];
  const [key, second] = schema.listKeys ?? [];
  const isListDirective = (element: Json): boolean =>
    ['replace', 'delete'].some(($patch) => equal(element, { $patch }));
  if (key === undefined || patch.some(isListDirective)) return usual(list, patch, schema);

  const same = (a: Json, b: Json, name = key): boolean => equal(field(a, name), field(b, name));
  const isKeyless = (element: Json): boolean =>
    field(element, key) === undefined && !equal(element, { $patch: 'merge' });
  if (second === undefined && [...list, ...patch].some(isKeyless)) {
    warn(`an element with no "${key}" makes its list lose others`);
    const survivor = (target ?? patch).findLast(isKeyless);
    if (survivor) return [survivor];
    list = list.filter((old) =>
      patch.slice(0, patch.findIndex(isKeyless)).some((element) => same(old, element)),
    );
  }

  const lacksSecond = (element: Json): boolean =>
    second === undefined || field(element, second) === undefined;
  const hasTwoKeys = ![...list, ...patch].every(lacksSecond);
  const whyIgnored = (element: Json): string | undefined => {
    if (isKeyless(element)) return `it has no "${key}"`;
    const matches = list.filter((old) => same(old, element));
    const directive = field(element, '$patch');
    if (matches.some((old) => lacksSecond(old) !== lacksSecond(element))) {
      return `only one side gives its "${second}"`;
    }
    if (directive === 'delete' && hasTwoKeys && lacksSecond(element)) {
      return `it has no "${second}"`;
    }
    const replaces = directive === 'replace' && matches.some((old) => same(old, element, second));
    return replaces ? 'one element cannot be replaced' : undefined;
  };
  const applied = patch.filter((element) => {
    const why = whyIgnored(element);
    if (why) warn(`an element of this patch is ignored, since ${why}`);
    return !why;
  });
  const merged = usual(list, applied, schema);
  if (!isList(merged)) return merged;

  // With one key, all that the patch names goes first. With two, only what it adds.
  const indexIn = (elements: JsonList, element: Json): number =>
    elements.findIndex((other) => same(other, element) && same(other, element, second));
  const rank = (element: Json): number => {
    const old = indexIn(list, element);
    const patched = indexIn(patch, element);
    return patched >= 0 && (old < 0 || !hasTwoKeys) ? patched - patch.length : old;
  };
  const ranks = new Map(merged.map((element) => [element, rank(element)]));
  return merged.toSorted((a, b) => ranks.get(a)! - ranks.get(b)!);
}
