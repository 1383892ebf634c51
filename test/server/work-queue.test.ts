import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { WorkQueue } from '../../src/server/work-queue.ts';

let now = 0;
beforeEach(() => void jest.spyOn(performance, 'now').mockImplementation(() => now));
afterEach(() => void jest.restoreAllMocks());

/** What happens, in order, to jobs that arrive together and take these many milliseconds. */
async function eventsOf(durations) {
  const queue = new WorkQueue();
  const events = [];
  const run = async ([name, duration]) => {
    await queue.run(() => {
      events.push(`run ${name}`);
      setImmediate(() => events.at(-1) === 'turn' || events.push('turn'));
      now += duration;
    }, 0);
    events.push(`answer ${name}`);
  };
  await Promise.all(Object.entries(durations).map(run));
  return events.join(', ');
}

test('quick jobs run back to back, and are then answered', async () => {
  expect(await eventsOf({ a: 0.5, b: 0.5 })).toBe('run a, run b, answer a, answer b');
});

test('a long job ends its batch, and the event loop turns before the next', async () => {
  expect(await eventsOf({ a: 10, b: 0, c: 0 })).toBe(
    'run a, answer a, turn, run b, run c, answer b, answer c',
  );
});

test('waiting jobs are prepared in a row, and an error there is left to its job', async () => {
  const queue = new WorkQueue();
  const events = [];
  const run = (name) =>
    queue.run(
      () => events.push(`run ${name}`),
      0,
      () => {
        events.push(`prepare ${name}`);
        if (name === 'a') throw new Error('unreadable');
      },
    );
  await Promise.all([run('a'), run('b')]);
  expect(events).toEqual(['prepare a', 'prepare b', 'run a', 'run b']);
});

test('lower ranks go first, and slow jobs last, the newest of them first', async () => {
  const queue = new WorkQueue();
  const order = [];
  await Promise.all([
    queue.runSlow(() => order.push('old slow')),
    queue.runSlow(() => order.push('new slow')),
    queue.run(() => order.push('large'), 3),
    queue.run(() => order.push('small'), 0),
    queue.run(() => order.push('later small'), 0),
  ]);
  expect(order).toEqual(['small', 'later small', 'large', 'new slow', 'old slow']);
});

test('a slow job is not starved by a stream of newer ones, nor of quick ones', async () => {
  const queue = new WorkQueue();
  let isDone = false;
  const oldest = queue.runSlow(() => {
    isDone = true;
  });
  const stream = async (run) => {
    for (const end = now + 100_000; !isDone && now < end;) await run(() => (now += 1));
    return isDone;
  };
  const streams = [(job) => queue.runSlow(job), ...Array(9).fill((job) => queue.run(job, 0))];
  expect(await Promise.all(streams.map(stream))).not.toContain(false);
  await oldest;
});

test('each job gives its own result or error, and the queue outlives running empty', async () => {
  const queue = new WorkQueue();
  const job = (name) => () => {
    if (name === 'bad') throw new Error(name);
    return name;
  };
  const results = await Promise.allSettled([
    ...['first', 'bad', 'last'].map((name) => queue.run(job(name), 0)),
    ...['slow', 'bad'].map((name) => queue.runSlow(job(name))),
  ]);
  const bad = new Error('bad');
  const expected = ['first', bad, 'last', 'slow', bad];
  expect(results.map(({ value, reason }) => value ?? reason)).toEqual(expected);
  expect(await queue.run(job('later'), 0)).toBe('later');
  expect(await queue.runSlow(job('later'))).toBe('later');
});

test('a job that waits does not hold up the next', async () => {
  const queue = new WorkQueue();
  const { promise, resolve } = withResolvers();
  const waiting = queue.run(() => promise, 0);
  await queue.run(() => resolve('released'), 0);
  expect(await waiting).toBe('released');
});

function withResolvers() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
