import { alignLists } from '../../document/align.ts';
import {
  asList,
  asMap,
  equal,
  field,
  holds,
  isList,
  isMap,
  mapElements,
  valueAt,
  withField,
} from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { IMMUTABLE } from '../../kubernetes/immutable-fields.ts';
import type { Guard } from './guard.ts';
import { put } from './restore.ts';

type Maybe = Json | undefined;

/**
 * On UPDATE, drops a rule's changes to immutable fields, unless they bring such a field back to
 * what is stored.
 */
export const keepImmutableFields: Guard = ({ found, result }, { request, schema }) => {
  const { operation, subresource, oldObject: stored, objectKind } = request;
  if (operation !== 'UPDATE' || subresource || stored === null) return undefined;
  const parts = IMMUTABLE.get(`${objectKind.group}/${objectKind.kind}`);
  const reason = 'the field cannot change on UPDATE';
  if (!parts) return { result: keepDeclared(found, result, stored, schema)!, reason };

  let kept = result;
  for (const { location, when, except = [] } of parts) {
    if (when && !when(stored)) continue;
    kept = put(
      kept,
      location,
      limit(valueAt(found, location), valueAt(result, location), valueAt(stored, location)),
      found,
    );
    for (const [place, allows] of except) {
      const value = valueAt(result, place);
      if (allows(value, valueAt(stored, place), stored)) kept = put(kept, place, value, found);
    }
  }
  return equal(kept, result) ? undefined : { result: kept, reason };
};

/**
 * What may stand of a change from `before` to `after` in an immutable place. A part that is as
 * stored stays so. A part that the request changed is the rules' to change, since they may be what
 * made the stored value.
 */
function limit(before: Maybe, after: Maybe, stored: Maybe): Maybe {
  if (before === after || equal(before, stored)) return before;
  if (isMap(after) && isMap(stored)) {
    return eachField(before, after, (key) =>
      limit(field(before, key), field(after, key), field(stored, key)),
    );
  }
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
