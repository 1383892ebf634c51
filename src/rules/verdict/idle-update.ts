/**
 * A stamp such as the time would turn every update into a write. Each write wakes the object's
 * controller, which updates it again, and so on without end.
 */
import { counterpart } from '../../document/counterpart.ts';
import { differences } from '../../document/diff.ts';
import { asMap, equal, field, isList, isMap, mapElements, mapValues } from '../../document/json.ts';
import { valueAt, withField, type Json } from '../../document/json.ts';
import { METADATA_OF_SERVER } from '../../kubernetes/metadata.ts';
import { put } from '../guards/restore.ts';
import { settle, type Settled } from '../run/settle.ts';
import type { Task } from '../run/task.ts';
import { hasChanged } from '../run/turn.ts';

/** In milliseconds: enough to change the seconds and their fraction, and no more. */
const A_MOMENT = 1001;

/**
 * If an update differs from what is stored only by values that would differ on every request, those
 * stay as they are stored. They are found by running the rules again for another such request.
 */
export function withoutFreshStamps(settled: Settled): Settled {
  const { task, turns, failed } = settled;
  const { operation, oldObject: stored } = task.request;
  if (operation !== 'UPDATE' || stored === null) return settled;
  if (!turns.some((turn) => turn.rule.readsRequestDetails && hasChanged(turn))) return settled;

  const other = settle([{ ...task, valuesFrom: anotherRequest(task) }], failed)[0]!;
  let { document } = settled;
  for (const { location, after } of differences(other.document, document).reverse()) {
    if (after === undefined) continue;
    const place = counterpart(settled.document, stored, location);
    document = put(document, location, place && valueAt(stored, place), stored);
  }
  const isIdle = equal(compared(document, task), compared(stored, task));
  return isIdle ? { ...settled, document } : settled;
}

function anotherRequest(task: Task): Task {
  const { request, now } = task;
  const userInfo = { username: '', ...asMap(request.given['userInfo']) };
  const given = {
    ...request.given,
    ...asMap(scrambled({ uid: request.given['uid'] ?? '', userInfo })),
  };
  return { ...task, request: { ...request, given }, now: new Date(now.getTime() + A_MOMENT) };
}

/** Another value of the same form, so that a rule can still take it apart or use it as a label. */
function scrambled(value: Json): Json {
  if (isList(value)) return mapElements(value, scrambled);
  if (isMap(value)) return mapValues(value, scrambled);
  if (typeof value !== 'string') return value;
  const swap = (letter: string): string => (letter === 'a' ? 'b' : 'a');
  return value === '' ? 'a' : value.replace(/[A-Za-z0-9]/g, swap);
}

/** An object without the parts that the API server does not take from this request. */
function compared(object: Json, { request, schemas }: Task): Json {
  const metadata = mapValues(asMap(field(object, 'metadata')), (value, key) =>
    METADATA_OF_SERVER.has(key) ? undefined : value,
  );
  const rest = withField(asMap(object), 'metadata', metadata);
  const hasOwnStatus = schemas.servingOf(request.objectKind)?.subresources.includes('status');
  return hasOwnStatus && !request.subresource ? withField(rest, 'status', undefined) : rest;
}
