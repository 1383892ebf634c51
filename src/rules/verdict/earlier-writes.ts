/**
 * `kubectl apply` merges a manifest into the stored object, with all that rules once added to it.
 * So a valid manifest can arrive invalid: with its own probe's handler, say, beside the one from a
 * rule.
 */
import { counterpart } from '../../document/counterpart.ts';
import { equal, field, holds, isList, isMap, valueAt, type Json } from '../../document/json.ts';
import { mapElements, withField } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { newViolations, type Violation } from '../../kubernetes/validation/index.ts';
import { put } from '../guards/restore.ts';
import type { Rule } from '../rule.ts';
import { settle } from '../run/settle.ts';
import { admittedOf, taskOf, type Task } from '../run/task.ts';
import { hasChanged } from '../run/turn.ts';

/** How many levels above a violation, and below that again, its cause is looked for. */
const REACH = 3;
const MAX_PLACES_TRIED = 300;

/** The object as it was sent, less some values that rules wrote when it was stored. */
export interface Mended {
  readonly document: Json;
  readonly removed: readonly { readonly rule: Rule; readonly location: Location }[];
}

/**
 * Gives nothing unless the update is invalid even as `settled`, and that removal mends it wholly.
 */
export function withoutEarlierWrites(task: Task, settled: Json): Mended | undefined {
  const { operation, subresource, oldObject: stored } = task.request;
  if (operation !== 'UPDATE' || subresource || stored === null) return undefined;
  const admitted = admittedOf(task);
  const violationsIn = (object: Json): Violation[] => newViolations(stored, object, admitted);
  // The checks pass over what is shared, so a valid update pays only for what it changes.
  if (newViolations(sharingWith(settled, stored), settled, admitted).length === 0) return undefined;

  let document = task.original;
  let violations = violationsIn(document);
  const removed: Mended['removed'][number][] = [];
  let tries = 0;
  while (violations.length > 0) {
    const before = document;
    for (const location of placesAround(document, violations[0]!.location)) {
      if (++tries > MAX_PLACES_TRIED) return undefined;
      const asStored = counterpart(document, stored, location);
      if (!asStored || !equal(valueAt(stored, asStored), valueAt(document, location))) continue;
      const without = put(document, location, undefined, {});
      const remaining = violationsIn(without);
      const rule = remaining.length < violations.length && writerOf(task, stored, asStored);
      if (!rule) continue;
      removed.push({ rule, location });
      document = without;
      violations = remaining;
      break;
    }
    if (document === before) return undefined;
  }
  return removed.length > 0 ? { document, removed } : undefined;
}

/** The stored value, in which each part that the object has too is the object's own. */
function sharingWith(object: Json | undefined, stored: Json): Json {
  if (isList(stored) && isList(object)) {
    const base = stored.length === object.length ? object : stored;
    return mapElements(base, (_, index) => sharingWith(object[index], stored[index]!));
  }
  if (!isMap(stored) || !isMap(object)) return stored;
  let shared = object;
  for (const key in stored) {
    const own = object[key];
    // No check reads managedFields, and to compare them would mean to parse them.
    if (own === stored[key] || key === 'managedFields') continue;
    const part = sharingWith(field(object, key), stored[key]!);
    if (part !== own) shared = withField(shared, key, part);
  }
  for (const key in object) {
    if (!Object.hasOwn(stored, key)) shared = withField(shared, key, undefined);
  }
  return shared;
}

/** The nodes around a location, the nearest first. Some come more than once. */
function* placesAround(document: Json, location: Location): Generator<Location> {
  for (let depth = location.length; depth >= Math.max(1, location.length - REACH); depth--) {
    yield* placesBelow(document, location.slice(0, depth), REACH - 1);
  }
}

/** Inner nodes come before outer ones, so that as little as possible is removed. */
function* placesBelow(document: Json, location: Location, levels: number): Generator<Location> {
  const node = valueAt(document, location);
  if (levels === 0 || !(isMap(node) || isList(node))) return;
  for (const step of isList(node) ? node.keys() : Object.keys(node)) {
    yield* placesBelow(document, [...location, step], levels - 1);
    yield [...location, step];
  }
}

/**
 * The rule that writes a stored value again when the value, or what is around it, is taken away.
 */
function writerOf(task: Task, stored: Json, location: Location): Rule | undefined {
  const { rules, subject, options, now } = task;
  const request = { ...subject.request, operation: 'CREATE', oldObject: null };
  const valueIn = (document: Json): Json | undefined => {
    const place = counterpart(stored, document, location);
    return place && valueAt(document, place);
  };
  for (let depth = location.length; depth > Math.max(1, location.length - REACH); depth--) {
    const object = put(stored, location.slice(0, depth), undefined, stored);
    const { turns, document } = settle([taskOf(rules, { object, request }, options, now)])[0]!;
    const written = valueIn(document);
    // The stored value may have more: the server's defaults.
    if (written === undefined || !holds(valueAt(stored, location), written)) continue;
    const writing = turns.find((turn) => hasChanged(turn) && valueIn(turn.document) !== undefined);
    if (writing?.rule.serverChecks) return writing.rule;
  }
  return undefined;
}
