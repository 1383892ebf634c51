import { afterEach, expect, jest, test } from '@jest/globals';
import { HotLoops } from '../../src/admission/hot-loops.ts';

afterEach(() => void jest.useRealTimers());

function watching(planned = 0) {
  jest.useFakeTimers();
  const messages = [];
  const loops = new HotLoops({
    plannedChildren: async () => planned,
    onChange: (_, message) => messages.push(message),
  });
  /** Counts changes that come at a steady pace, `gap` milliseconds apart. */
  async function see(times, gap, changeAt) {
    for (let index = 0; index < times; index++) {
      loops.count(changeAt(index));
      jest.advanceTimersByTime(gap);
    }
    await Promise.resolve();
  }
  return { loops, messages, see };
}

const looping = (loops) => ['stamp', 'other', 'label'].filter((rule) => loops.has(rule));
const object = 'Widget shop/web';
const owner = {
  apiVersion: 'apps/v1',
  kind: 'ReplicaSet',
  name: 'web',
  namespace: 'shop',
  uid: '1',
};

test('names the rule that had a part in every change of one object, once, and for a while', async () => {
  const { loops, messages, see } = watching();
  await see(2000, 50, (index) => ({ object, rules: index % 2 ? ['stamp'] : ['other', 'stamp'] }));
  expect([looping(loops), messages]).toEqual([
    ['stamp'],
    [expect.stringContaining(`"stamp" changed ${object}`)],
  ]);
  jest.advanceTimersByTime(600_000);
  expect([looping(loops), messages.length]).toEqual([[], 2]);
});

test('notices a loop in which different rules change writes by turns', async () => {
  const { loops, see } = watching();
  await see(2000, 50, (index) => ({ owner, rules: [index % 2 ? 'stamp' : 'label'] }));
  expect(looping(loops)).toEqual(['stamp', 'label']);
});

test('a Lease that is renewed every second is no loop', async () => {
  const { loops, see } = watching();
  await see(1000, 1000, () => ({ object, rules: ['stamp'] }));
  expect(looping(loops)).toEqual([]);
});

test.each([
  [0, 900, []],
  [5000, 5000, []],
  [3, 1000, ['label']],
])('an owner that plans %d children and makes %d', async (planned, made, expected) => {
  const { loops, see } = watching(planned);
  await see(made, 50, () => ({ owner, rules: ['label'] }));
  expect(looping(loops)).toEqual(expected);
});

test('a loop is seen among more objects than are remembered', async () => {
  const { loops, see } = watching();
  await see(30_000, 1, (index) =>
    index % 200 === 0 ? { object, rules: ['stamp'] } : { object: `Pod ${index}`, rules: ['label'] },
  );
  expect(looping(loops)).toEqual(['stamp']);
});
