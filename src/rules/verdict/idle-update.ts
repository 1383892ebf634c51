/**
 * A stamp such as the time would turn every update into a write. Each write wakes the object's
 * controller, which updates it again, and so on without end.
 */
import { counterpart } from '../../document/counterpart.ts';
import { differences, type Difference } from '../../document/diff.ts';
import { asMap, equal, field, isList, isMap, mapElements, mapValues } from '../../document/json.ts';
import { valueAt, withField, type Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { metadataField } from '../../document/resource.ts';
import { amountOf } from '../../expression/functions/quantity.ts';
import { METADATA_OF_SERVER, MUTATED_BY } from '../../kubernetes/metadata.ts';
import { isFilledInByServer } from '../../kubernetes/server-defaults.ts';
import { put } from '../guards/restore.ts';
import { settle, type Settled } from '../run/settle.ts';
import type { Task } from '../run/task.ts';
import { hasChanged } from '../run/turn.ts';

/** In milliseconds: enough to change the seconds and their fraction, and no more. */
const A_MOMENT = 1001;

/**
 * If an update differs from what is stored only by values that would differ on every request, those
 * stay as they are stored. They are found by running the rules again for the next such request.
 */
export function withoutFreshStamps(settled: Settled): Settled {
  const { task, turns, failed } = settled;
  const { operation, oldObject: stored } = task.request;
  if (operation !== 'UPDATE' || stored === null) return settled;
  if (!turns.some((turn) => turn.rule.readsRequestDetails && hasChanged(turn))) return settled;
  const run = (variant: Task): Json => settle([variant], failed)[0]!.document;

  const original = oneWriteLater(task.original);
  const next = run({ ...task, original, valuesFrom: nextRequest(settled) });
  const stamps = differences(next, settled.document)
    .filter(({ location, after }) => after !== undefined && !isOfServer(location))
    .map(({ location }) => location);
  const valueIn = (version: Json, location: Location): Json | undefined => {
    const place = counterpart(settled.document, version, location);
    return place && valueAt(version, place);
  };
  let { document } = settled;
  for (const location of stamps.toReversed()) {
    document = put(document, location, valueIn(stored, location), stored);
  }
  if (!isAsStored(document, stored, task)) return settled;

  // A stamp may be only part of a value, such as a parsed text. What was sent there must then make
  // no difference to the result, or the user's change would be lost.
  const rewritten = stamps.filter((location) => {
    const sent = valueIn(task.original, location);
    return sent !== undefined && !equal(sent, valueIn(stored, location));
  });
  const restamped = rewritten.length > 0 ? run({ ...task, original: stored }) : stored;
  const isIdle = rewritten.every((location) =>
    equal(valueIn(restamped, location), valueAt(settled.document, location)),
  );
  return isIdle ? { ...settled, document } : settled;
}

const isOfServer = ([top, key]: Location): boolean =>
  top === 'metadata' && METADATA_OF_SERVER.has(key);

function nextRequest({ task, document }: Settled): Task {
  const { request, now } = task;
  const userInfo = { username: '', ...asMap(request.given['userInfo']) };
  const given = {
    ...request.given,
    ...asMap(scrambled({ uid: request.given['uid'] ?? '', userInfo })),
  };
  return {
    ...task,
    request: { ...request, given, oldObject: oneWriteLater(document) },
    now: new Date(now.getTime() + A_MOMENT),
  };
}

/** The object with the counters that the API server would give it next. */
function oneWriteLater(object: Json): Json {
  const version = metadataField(object, 'resourceVersion');
  const generation = metadataField(object, 'generation');
  let metadata = asMap(field(object, 'metadata'));
  if (typeof version === 'string') metadata = withField(metadata, 'resourceVersion', `${version}0`);
  if (typeof generation === 'number') metadata = withField(metadata, 'generation', generation + 1);
  return withField(asMap(object), 'metadata', metadata);
}

/** Another value of the same form, so that a rule can still take it apart or use it as a label. */
function scrambled(value: Json): Json {
  if (isList(value)) return mapElements(value, scrambled);
  if (isMap(value)) return mapValues(value, scrambled);
  if (typeof value !== 'string') return value;
  const swap = (letter: string): string => (letter === 'a' ? 'b' : 'a');
  return value === '' ? 'a' : value.replace(/[A-Za-z0-9]/g, swap);
}

/** Whether the API server would make the stored object of this one. */
function isAsStored(object: Json, stored: Json, task: Task): boolean {
  const changes = differences(compared(stored, task), compared(object, task));
  return changes.every((change) => isUndoneByServer(change, task));
}

/** What a rule writes whole lacks the defaults that it was stored with, and their spelling. */
function isUndoneByServer({ location, before, after }: Difference, task: Task): boolean {
  const key = location.at(-1);
  const parent = task.schema?.at(location.slice(0, -1));
  if (typeof key !== 'string' || !parent || before === undefined) return false;
  if (after !== undefined) {
    return parent.field(key)?.name === 'Quantity' && amountOf(before) === amountOf(after);
  }
  return isFilledInByServer(task.request.objectKind.kind, parent, key);
}

/** An object without the parts that the API server does not take from this request, and graft's. */
function compared(object: Json, { request, schemas }: Task): Json {
  const metadata = mapValues(asMap(field(object, 'metadata')), (value, key) =>
    METADATA_OF_SERVER.has(key) ? undefined : value,
  );
  const annotations = withField(asMap(metadata['annotations']), MUTATED_BY, undefined);
  const rest = withField(asMap(object), 'metadata', { ...metadata, annotations });
  const hasOwnStatus = schemas.servingOf(request.objectKind)?.subresources.includes('status');
  return hasOwnStatus && !request.subresource ? withField(rest, 'status', undefined) : rest;
}
