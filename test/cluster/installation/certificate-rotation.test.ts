import { afterEach, expect, jest, test } from '@jest/globals';
import { CertificateRotation } from '../../../src/cluster/installation/certificate-rotation.ts';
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
  const rotation = new CertificateRotation((pair) => served.push(pair));
  rotation.reconcile(first, false);
  return { rotation, served };
}

afterEach(() => void jest.restoreAllMocks());

test('serves the first certificate at once, and keeps it when the Secret has none', () => {
  const { rotation, served } = servingFirst();
  rotation.reconcile(undefined, true);
  expect([served, rotation.serving]).toEqual([[first], first]);
});

test('serves a new one only after its CA has been trusted for five seconds on end', () => {
  const { rotation, served } = servingFirst();
  const start = Date.now();
  const rounds = [true, false, true, true, true].map((isTrusted, index) => {
    at(start + index * 3000);
    rotation.reconcile(second, isTrusted);
    return served.length;
  });
  expect(rounds).toEqual([1, 1, 1, 1, 2]);
});

test('stops waiting when the old one has expired', () => {
  const { rotation, served } = servingFirst();
  at(rotation.reconcile(second, false));
  expect(Date.now()).toBe(expiryOf(first.cert));
  rotation.reconcile(second, false);
  expect(served).toEqual([first, second]);
});
