// Strategic merges. This file merges a patch into a document, with directives.ts for what kubectl
// adds to that, and three-way.ts brings the changes between two versions to a third. streams.ts
// pairs the documents of several files, and comment-schema.ts reads list keys from comments.

import { InputError } from '../../document/errors.ts';
import {
  asList,
  equal,
  field,
  isList,
  isMap,
  mapElements,
  withField,
} from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import type { Budget } from '../../expression/budget.ts';
import { hasKey, listKeysOf, sameKey } from '../../kubernetes/schema/list-keys.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { applyDirectives, isKubectlDirective } from './directives.ts';

/** Where one tool's strategic merge differs from another's. */
export interface MergeOptions {
  /**
   * Whether a list of which the schema says nothing is keyed by `name`, where every element has
   * one.
   */
  readonly inferKeys: boolean;
  /**
   * Whether the patch's elements move to the front, as kustomize has it; otherwise order is kept
   * and new ones go last.
   */
  readonly patchFirst: boolean;
  /** Whether `$retainKeys` and kubectl's other directives are plain data, as in kustomize. */
  readonly ignoresKubectlDirectives?: boolean;
  /** Whether the patch's elements end up in the patch's order, as server-side apply has it. */
  readonly patchOrder?: boolean;
  /** Charged for the search of one list for the elements of another. */
  readonly budget?: Budget;
  /**
   * Merges each node, to follow another tool where it differs. It calls `usual` where it does not.
   */
  readonly override?: (
    target: Json | undefined,
    patch: Json,
    schema: Schema | undefined,
    usual: Merge,
  ) => Merged;
}

type Merged = Json | undefined;
/** Merges a patch into a node. Undefined means that the node is deleted. */
export type Merge = (target: Json | undefined, patch: Json, schema: Schema | undefined) => Merged;

/** How rules and `graft merge` merge. */
export const AS_RULES_MERGE: MergeOptions = { inferKeys: true, patchFirst: false };

/**
 * The one merge walker: a strategic merge of `patch` into `target`. Undefined means that the target
 * is deleted.
 */
export function merge(
  target: Json | undefined,
  patch: Json,
  schema?: Schema,
  options = AS_RULES_MERGE,
): Json | undefined {
  return options.override
    ? options.override(target, patch, schema, usualWay(options))
    : mergeNode(target, patch, schema, options);
}

const usualWay =
  (options: MergeOptions): Merge =>
  (target, patch, schema) =>
    mergeNode(target, patch, schema, options);

function mergeNode(
  target: Json | undefined,
  patch: Json,
  schema: Schema | undefined,
  options: MergeOptions,
): Merged {
  if (patch === null) return undefined;
  if (isList(patch)) return mergeList(target, patch, schema, options);
  return isMap(patch) ? mergeMap(target, patch, schema, options) : patch;
}

function directiveOf(patch: Json | undefined): 'delete' | 'replace' | 'merge' | undefined {
  const directive = field(patch, '$patch');
  if (
    directive === undefined ||
    directive === 'delete' ||
    directive === 'replace' ||
    directive === 'merge'
  ) {
    return directive;
  }
  throw new InputError('$patch must be delete, replace or merge');
}

function mergeMap(
  target: Json | undefined,
  patch: JsonMap,
  schema: Schema | undefined,
  options: MergeOptions,
): Json | undefined {
  const directive = directiveOf(patch);
  if (directive === 'delete') return undefined;
  const start = isMap(target) && directive !== 'replace' ? target : {};
  let merged = start;
  let isEmpty = true;
  let hasDirectives = false;
  for (const key in patch) {
    if (key === '$patch') continue;
    isEmpty = false;
    if (isKubectlDirective(key) && !options.ignoresKubectlDirectives) {
      hasDirectives = true;
    } else {
      const value = merge(field(merged, key), patch[key]!, schema?.field(key), options);
      merged = withField(merged, key, value);
    }
  }
  if (hasDirectives) {
    merged = applyDirectives(merged, { target: start, patch, schema, budget: options.budget });
  }
  // A patch that only deletes does not create the map that it would delete from.
  return merged === start && !isEmpty && directive !== 'replace' ? target : merged;
}

/** `- $patch: replace`, alone in an element, speaks of the whole list. */
const isListDirective = (element: Json): boolean =>
  directiveOf(element) !== undefined && Object.keys(element!).length === 1;

function mergeList(
  target: Json | undefined,
  patch: JsonList,
  schema: Schema | undefined,
  options: MergeOptions,
): Json | undefined {
  const directive = directiveOf(patch.find(isListDirective));
  if (directive === 'delete') return undefined;
  const elements = directive ? patch.filter((element) => !isListDirective(element)) : patch;
  const start = directive === 'replace' ? [] : asList(target);
  const keys = options.inferKeys ? listKeysOf(schema, start, elements) : (schema?.listKeys ?? []);

  if (keys.length > 0 || schema?.mergesElements) {
    options.budget?.spend((elements.length * (start.length + elements.length)) / 4);
  }

  // With no schema, an empty patch says nothing of keys, and replaces the list like any other
  // value.
  if (keys.length > 0 && (elements.length > 0 || schema?.listKeys)) {
    const merged = mergeByKey(start, elements, keys, schema, options);
    return merged.length === 0 && elements.length > 0 && !isList(target) ? target : merged;
  }
  if (schema?.mergesElements) {
    if (options.patchOrder) return inPatchOrder(start, new Set(elements));
    return union(options.patchFirst ? [elements, start] : [start, elements]);
  }
  if (elements.some((element) => directiveOf(element) === 'delete')) {
    throw new InputError(
      '"$patch: delete" cannot find an element in a list that has no key; use "remove"',
    );
  }
  return equal(elements, target) ? target : elements;
}

function mergeByKey(
  list: JsonList,
  patch: JsonList,
  keys: readonly string[],
  schema: Schema | undefined,
  options: MergeOptions,
): JsonList {
  const original = list;
  for (const element of patch) {
    if (!hasKey(element, keys)) {
      throw new InputError(`an element to merge into this list needs "${keys[0]}"`);
    }
    let isThere = false;
    list = mapElements(list, (old) => {
      if (!sameKey(old, element, keys, schema)) return old;
      isThere = true;
      return merge(old, element, schema?.items, options);
    });
    const added = isThere ? undefined : merge(undefined, element, schema?.items, options);
    // The patch's own element may be a constant, which is checked only once.
    if (added !== undefined) list = [...list, equal(added, element) ? element : added];
  }
  if (!options.patchFirst && !options.patchOrder) return list;
  const patched = new Set(
    patch.flatMap((element) => list.filter((other) => sameKey(other, element, keys, schema))),
  );
  if (options.patchFirst) return [...patched, ...list.filter((element) => !patched.has(element))];
  const isOld = (element: Json): boolean =>
    !patched.has(element) || original.some((other) => sameKey(other, element, keys, schema));
  return inPatchOrder(list.filter(isOld), patched);
}

/**
 * A list with the patched elements in their own order. A new one goes before the next that the list
 * has already, or else last.
 */
function inPatchOrder(list: JsonList, patched: ReadonlySet<Json>): JsonList {
  const known = new Set(list);
  const waiting = [...patched];
  const ordered = list.flatMap((element) => {
    if (!patched.has(element)) return [element];
    const next = waiting.findIndex((each) => known.has(each));
    return waiting[next] === element ? waiting.splice(0, next + 1) : [];
  });
  return [...ordered, ...waiting];
}

const union = ([first, second]: readonly [JsonList, JsonList]): JsonList =>
  second.reduce<JsonList>(
    (list, element) => (list.some((other) => equal(other, element)) ? list : [...list, element]),
    first,
  );
