import { HOUR, MILLISECOND, MINUTE, SECOND, type Duration, type Timestamp } from '../time.ts';
import { failure, int } from '../values.ts';
import type { Context, Library } from './library.ts';

/** Finding a named zone's offset takes hundreds of times as long as other operations. */
const COST_OF_NAMED_ZONE = 500;
const DAY_IN_MILLISECONDS = 86_400_000;

/** How many seconds a zone, such as `Europe/Paris` or `+05:30`, is ahead of UTC at a time. */
function offsetOf(zone: string, time: Timestamp, { budget }: Context): number {
  // `Local` is the API server's own zone, which is UTC in a container.
  if (zone === '' || zone === 'Local') return 0;
  if (zone.includes(':')) {
    if (!/^[+-]?\d{1,4}:\d{1,4}$/.test(zone)) throw failure('the offset is not like +05:30');
    return secondsIn(zone);
  }
  budget.spend(COST_OF_NAMED_ZONE);
  try {
    const options = { timeZone: zone, timeZoneName: 'longOffset' } as const;
    const written = new Date(time.milliseconds).toLocaleString('en-US', options);
    return secondsIn(/[+-][\d:]+$/.exec(written)?.[0] ?? '0');
  } catch {
    throw failure(`unknown time zone "${zone}"`);
  }
}

function secondsIn(offset: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = offset.split(':').map(Number);
  return (offset.startsWith('-') ? -1 : 1) * (Math.abs(hours) * 3600 + minutes * 60 + seconds);
}

function dayOfYear(date: Date): number {
  const newYear = new Date(date);
  newYear.setUTCMonth(0, 1);
  return (date.getTime() - newYear.getTime()) / DAY_IN_MILLISECONDS;
}

/** A method that reads a part of a time, in UTC or in a given zone. */
function part(method: string, read: (date: Date) => number): Library {
  return {
    [`(timestamp).${method}(): int`]: (time: Timestamp) => read(new Date(time.milliseconds)),
    [`(timestamp).${method}(string): int`]: (time: Timestamp, zone: string, context: Context) =>
      read(new Date(time.milliseconds + 1000 * offsetOf(zone, time, context))),
  };
}

/** Kubernetes counts in doubles, so a long duration that lacks a nanosecond is rounded up. */
const countOf = (unit: bigint, nanos: bigint): number =>
  Math.trunc(Number(nanos / unit) + Number(nanos % unit) / Number(unit)) + 0;

/** The parts of a time, and a duration in whole units. */
export const times: Library = {
  ...part('getFullYear', (date) => date.getUTCFullYear()),
  ...part('getMonth', (date) => date.getUTCMonth()),
  ...part('getDate', (date) => date.getUTCDate()),
  ...part('getDayOfMonth', (date) => date.getUTCDate() - 1),
  ...part('getDayOfWeek', (date) => date.getUTCDay()),
  ...part('getDayOfYear', dayOfYear),
  ...part('getHours', (date) => date.getUTCHours()),
  ...part('getMinutes', (date) => date.getUTCMinutes()),
  ...part('getSeconds', (date) => date.getUTCSeconds()),
  ...part('getMilliseconds', (date) => date.getUTCMilliseconds()),
  '(duration).getHours(): int': ({ nanos }: Duration) => countOf(HOUR, nanos),
  '(duration).getMinutes(): int': ({ nanos }: Duration) => countOf(MINUTE, nanos),
  '(duration).getSeconds(): int': ({ nanos }: Duration) => countOf(SECOND, nanos),
  '(duration).getMilliseconds(): int': ({ nanos }: Duration) => int(nanos / MILLISECOND),
};
