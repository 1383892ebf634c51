import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { WorkQueue } from '../../src/server/work-queue.ts';

let now;
beforeEach(() => void jest.spyOn(performance, 'now').mockImplementation(() => (now ??= 0)));
afterEach(() => void jest.restoreAllMocks());

/** What happens, in order, to jobs that arrive together and take these many milliseconds. */
async function eventsOf(durations) {
  const queue = new WorkQueue();
  const events = [];
  const run = async ([name, duration]) => {
    await queue.run(async () => {
      events.push(`run ${name}`);
      setImmediate(() => events.at(-1) === 'turn' || events.push('turn'));
      now += duration;
    });
    events.push(`answer ${name}`);
  };
  await Promise.all(Object.entries(durations).map(run));
  return events.join(', ');
}

test('quick jobs run back to back, and are then answered', async () => {
  expect(await eventsOf({ a: 0.5, b: 0.5 })).toBe('run a, run b, answer a, answer b');
});

test('a slow job ends its batch, and the event loop turns before the next', async () => {
  expect(await eventsOf({ a: 10, b: 0, c: 0 })).toBe(
    'run a, answer a, turn, run b, run c, answer b, answer c',
  );
});

test('a job that has waited long does not wait for a slow one after it too', async () => {
  expect(await eventsOf({ a: 2000, b: 0, c: 2000 })).toBe(
    'run a, answer a, turn, run b, answer b, turn, run c, answer c',
  );
});

test('each job gives its own result or error, and the queue outlives running empty', async () => {
  const queue = new WorkQueue();
  const run = (name) =>
    queue.run(() => (name === 'bad' ? Promise.reject(new Error(name)) : Promise.resolve(name)));
  const results = await Promise.allSettled(['first', 'bad', 'last'].map(run));
  expect(results.map(({ value, reason }) => value ?? reason)).toEqual([
    'first',
    new Error('bad'),
    'last',
  ]);
  expect(await run('later')).toBe('later');
});

test('a job that waits does not hold up the next', async () => {
  const queue = new WorkQueue();
  let release;
  const waiting = queue.run(() => new Promise((resolve) => (release = resolve)));
  await queue.run(async () => release('released'));
  expect(await waiting).toBe('released');
});
