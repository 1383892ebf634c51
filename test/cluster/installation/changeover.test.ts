import { afterEach, expect, jest, test } from '@jest/globals';
import { Changeover } from '../../../src/cluster/installation/changeover.ts';
import {
  expiryOf,
  readIdentity,
  renewedData,
} from '../../../src/cluster/installation/tls-secret.ts';

const issue = async () => readIdentity({ data: await renewedData(undefined, 'graft', 3_600_000) })!;
const [first, second] = [await issue(), await issue()];
const at = (time) => jest.spyOn(Date, 'now').mockReturnValue(time);

function servingFirst() {
  const served: unknown[] = [];
  const changeover = new Changeover((pair) => served.push(pair));
  changeover.round(first, false);
  return { changeover, served };
}

afterEach(() => void jest.restoreAllMocks());

test('serves the first certificate at once, and keeps it when the Secret has none', () => {
  const { changeover, served } = servingFirst();
  changeover.round(undefined, true);
  expect([served, changeover.serving]).toEqual([[first], first]);
});

test('serves a new one only after its CA has been trusted for five seconds on end', () => {
  const { changeover, served } = servingFirst();
  const start = Date.now();
  const rounds = [true, false, true, true, true].map((isTrusted, index) => {
    at(start + index * 3000);
    changeover.round(second, isTrusted);
    return served.length;
  });
  expect(rounds).toEqual([1, 1, 1, 1, 2]);
});

test('stops waiting when the old one has expired', () => {
  const { changeover, served } = servingFirst();
  at(changeover.round(second, false));
  expect(Date.now()).toBe(expiryOf(first.cert));
  changeover.round(second, false);
  expect(served).toEqual([first, second]);
});
