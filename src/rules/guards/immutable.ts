import { alignLists } from '../../document/align.ts';
import {
  asList,
  asMap,
  equal,
  field,
  holds,
  isList,
  isMap,
  isScalar,
  mapElements,
  valueAt,
  withField,
} from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { immutableIn, type Immutable } from '../../kubernetes/immutable-fields.ts';
import { admittedOf } from '../run/task.ts';
import { withoutDependents } from './dependents.ts';
import { firstImmutableIn } from './first-version.ts';
import type { Guard } from './guard.ts';
import { put, restore } from './restore.ts';

type Maybe = Json | undefined;

/**
 * On UPDATE, drops a rule's changes to immutable fields, unless they bring such a field back to
 * what is stored.
 */
export const keepImmutableFields: Guard = (edit, task) => {
  const { operation, subresource, oldObject: stored } = task.request;
  if (operation !== 'UPDATE' || subresource || stored === null) return undefined;
  const { found, result } = edit;
  const { kind, version } = admittedOf(task);
  const lookUp = task.options.firstGuards ? firstImmutableIn : immutableIn;
  const immutableFor = (object: Json): Immutable | undefined =>
    lookUp(`${kind.group}/${kind.kind}`, { stored, object, sent: found, version });
  const immutable = immutableFor(result);

  let kept = immutable ? result : keepDeclared(found, result, stored, task.schema)!;
  for (const location of immutable?.fixed ?? []) {
    const [before, after, old] = [found, result, stored].map((each) => valueAt(each, location));
    kept = put(kept, location, limit(before, after, old), found);
  }
  for (const location of immutable?.except ?? []) {
    kept = put(kept, location, valueAt(result, location), found);
  }
  if (immutable?.except) {
    // The request may have made an allowed change, which the rule turned into a forbidden one.
    const allowed = new Set(immutable.except.map(String));
    const spoilt = immutableFor(found)!.except!.filter((place) => !allowed.has(String(place)));
    if (spoilt.some((place) => !equal(valueAt(kept, place), valueAt(stored, place)))) {
      kept = spoilt.reduce((document, place) => restore(document, place, found), kept);
    }
  }
  if (equal(kept, result)) return undefined;
  return {
    result: withoutDependents(edit, kept, task),
    reason: 'the field cannot change on UPDATE',
  };
};

/**
 * What may stand of a change from `before` to `after` in an immutable place. A part that is as
 * stored stays so. A part that the request changed is the rules' to change, since they may be what
 * made the stored value.
 */
function limit(before: Maybe, after: Maybe, stored: Maybe): Maybe {
  if (before === after || equal(before, stored)) return before;
  // To remove a map is to remove each of its fields, and some of those may be as stored.
  if (isMap(stored) && isMap(after ?? before)) {
    const kept = eachField(before, asMap(after), (key) => {
      const [sent, written, old] = [before, after, stored].map((each) => field(each, key));
      // Only removing a field that is not stored can bring it back to that.
      return old === undefined && written !== undefined ? sent : limit(sent, written, old);
    });
    return after === undefined && Object.keys(kept).length === 0 ? undefined : kept;
  }
  // A manifest that is applied again lacks what the rule once wrote, and may now write differently.
  if (before === undefined && isScalar(stored)) return stored;
  if (!isList(after) || !isList(stored)) return after;
  return limitList(asList(before), after, stored);
}

function eachField(before: Maybe, after: JsonMap, change: (key: string) => Maybe): JsonMap {
  const keys = new Set([...Object.keys(asMap(before)), ...Object.keys(after)]);
  return [...keys].reduce((map, key) => withField(map, key, change(key)), after);
}

function limitList(before: JsonList, after: JsonList, stored: JsonList): JsonList {
  const storedAs = counterparts(before, stored);
  const kept: Json[] = [];
  for (const [from, to] of alignLists(before, after)) {
    const element =
      from === undefined
        ? storedForm(after[to!]!, stored)
        : limit(before[from], after[to ?? -1], storedAs.get(from));
    if (element !== undefined) kept.push(element);
  }
  return kept;
}

/**
 * An element that a rule adds again, with the defaults and later changes that it was stored with.
 */
function storedForm(added: Json, stored: JsonList): Maybe {
  const name = field(added, 'name');
  return (
    stored.find((each) => holds(each, added)) ??
    stored.find((each) => name !== undefined && field(each, 'name') === name)
  );
}

/** For each position in a list, that element as it is stored. */
function counterparts(list: JsonList, stored: JsonList): Map<number | undefined, Maybe> {
  return new Map(alignLists(list, stored).map(([from, to]) => [from, stored[to ?? -1]]));
}

/**
 * Looks, where the rule changed something, for the fields that a CRD marks with `self == oldSelf`.
 */
function keepDeclared(
  before: Maybe,
  after: Maybe,
  stored: Maybe,
  schema: Schema | undefined,
): Maybe {
  if (before === after || stored === undefined || !schema) return after;
  if (schema.isImmutable) return limit(before, after, stored);
  if (isMap(after)) {
    return eachField(before, after, (key) =>
      keepDeclared(field(before, key), field(after, key), field(stored, key), schema.field(key)),
    );
  }
  if (!isList(after)) return after;
  const was = counterparts(after, asList(before));
  const storedAs = counterparts(after, asList(stored));
  return mapElements(after, (element, index) =>
    keepDeclared(was.get(index), element, storedAs.get(index), schema.items),
  );
}
