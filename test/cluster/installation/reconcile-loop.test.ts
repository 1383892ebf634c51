import { expect, jest, test } from '@jest/globals';
import { ReconcileLoop } from '../../../src/cluster/installation/reconcile-loop.ts';
import { eventually } from '../../e2e/harness/eventually.ts';

test('a failure is reported and retried, and a success is requeued for the time that it gives', async () => {
  const stop = new AbortController();
  const reconcile = jest.fn(() => Infinity);
  reconcile.mockImplementationOnce(() => {
    throw new Error('refused');
  });
  reconcile.mockImplementationOnce(() => Date.now() + 10);
  const errors: string[] = [];
  new ReconcileLoop(reconcile, (error) => errors.push(String(error)), stop.signal).trigger();
  await eventually(() => expect(reconcile).toHaveBeenCalledTimes(3));
  expect(errors).toEqual(['Error: refused']);
  stop.abort();
});

test('triggers during a run make one more run', async () => {
  const stop = new AbortController();
  const reconcile = jest.fn(() => Infinity);
  const loop = new ReconcileLoop(reconcile, () => {}, stop.signal);
  for (let count = 0; count < 5; count++) loop.trigger();
  expect(reconcile).toHaveBeenCalledTimes(1);
  await eventually(() => expect(reconcile).toHaveBeenCalledTimes(2));
  stop.abort();
});

test('a stopped loop ignores triggers', () => {
  const reconcile = jest.fn(() => Infinity);
  new ReconcileLoop(reconcile, () => {}, AbortSignal.abort()).trigger();
  expect(reconcile).not.toHaveBeenCalled();
});
