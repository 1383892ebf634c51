import { executionAsyncResource } from 'node:async_hooks';
import { setFlagsFromString } from 'node:v8';

/** NODE_OPTIONS refuses these. */
const V8_FLAGS = [
  // Waking other threads costs more than they save.
  '--no-parallel-scavenge',
  '--no-concurrent-array-buffer-sweeping',
  // V8 sometimes concludes that a request's objects live long, and then stays a fifth slower.
  '--no-allocation-site-pretenuring',
  // Much of the engine's code, and of Node's streams, sees a few more shapes than the usual four.
  '--max-valid-polymorphic-map-count=10',
];

const kept: object[] = [];

/** Sets Node up for a long life of small requests. */
export function tuneRuntime(): void {
  for (const flag of V8_FLAGS) setFlagsFromString(flag);
  // If no tick is alive during a full collection, V8 forgets the shape of one. `nextTick`, which
  // streams call several times for each request, then stays five times slower.
  process.nextTick(() => kept.push(executionAsyncResource()));
}
