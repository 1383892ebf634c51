import { expect, test } from '@jest/globals';
import { WorkQueue } from '../../src/server/work-queue.ts';

test('each job gives its own result or error, in order, and the queue outlives running empty', async () => {
  const queue = new WorkQueue();
  const ran = [];
  const run = (name) =>
    queue.run(async () => {
      ran.push(name);
      if (name === 'bad') throw new Error(name);
      return name;
    });
  const results = await Promise.allSettled(['first', 'bad', 'last'].map(run));
  expect(results.map(({ value, reason }) => value ?? reason)).toEqual(['first', new Error('bad'), 'last']);
  expect(await run('later')).toBe('later');
  expect(ran).toEqual(['first', 'bad', 'last', 'later']);
});

test('a slow job ends its batch: it is answered, and the event loop turns, before the next starts', async () => {
  const queue = new WorkQueue();
  const events = [];
  const slow = (name) =>
    queue
      .run(async () => {
        events.push(`${name} runs`);
        setImmediate(() => events.push('the loop turns'));
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      })
      .then(() => events.push(`${name} is answered`));
  await Promise.all([slow('one'), slow('two')]);
  expect(events).toEqual(['one runs', 'one is answered', 'the loop turns', 'two runs', 'two is answered']);
});

test('a job that waits does not hold up the next', async () => {
  const queue = new WorkQueue();
  let release;
  const waiting = queue.run(() => new Promise((resolve) => (release = resolve)));
  await queue.run(async () => release('released'));
  expect(await waiting).toBe('released');
});
