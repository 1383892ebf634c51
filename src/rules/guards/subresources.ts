import {
  asList,
  asMap,
  equal,
  field,
  mapElements,
  valueAt,
  withField,
  type Json,
} from '../../document/json.ts';
import { amountOf } from '../../expression/functions/quantity.ts';
import type { Guard } from './guard.ts';
import { put, restore } from './restore.ts';

/** Takes from a rule's result what a subresource lets change. */
type Projection = (found: Json, result: Json, stored: Json) => Json;

/**
 * A subresource changes only its own part of an object; the API server ignores or refuses the rest.
 */
export const keepToSubresource: Guard = ({ found, result }, { request }) => {
  const projected = PROJECTIONS.get(request.subresource)?.(found, result, request.oldObject);
  if (projected === undefined || equal(projected, result)) return undefined;
  return { result: projected, reason: 'this subresource cannot change that' };
};

const only =
  (...locations: string[][]): Projection =>
  (found, result) =>
    locations.reduce((document, location) => restore(document, location, result), found);

const named = (list: Json | undefined, name: Json | undefined): Json | undefined =>
  asList(list).find((element) => field(element, 'name') === name);

/**
 * Changes each container of a Pod's list, given what the rule made of it. None is added or removed.
 */
function eachContainer(
  found: Json,
  result: Json,
  list: string,
  change: (sent: Json, changed: Json) => Json,
): Json {
  const location = ['spec', list];
  if (valueAt(found, location) === undefined) return found;
  const containers = mapElements(asList(valueAt(found, location)), (sent) =>
    change(sent, named(valueAt(result, location), field(sent, 'name')) ?? sent),
  );
  return put(found, location, containers, found);
}

const NOT_FOR_DEBUGGING = [
  'ports',
  'resources',
  'resizePolicy',
  'restartPolicy',
  'restartPolicyRules',
  'lifecycle',
  'livenessProbe',
  'readinessProbe',
  'startupProbe',
];

/** Only a new debug container may change, and it cannot have all that other containers can. */
const newDebugContainers: Projection = (found, result, stored) =>
  eachContainer(found, result, 'ephemeralContainers', (sent, changed) => {
    if (named(valueAt(stored, ['spec', 'ephemeralContainers']), field(sent, 'name'))) return sent;
    const isUsable = (mount: Json): boolean =>
      named(valueAt(found, ['spec', 'volumes']), field(mount, 'name')) !== undefined &&
      !field(mount, 'subPath') &&
      !field(mount, 'subPathExpr');
    const wasSent = (mount: Json): boolean =>
      asList(field(sent, 'volumeMounts')).some((other) => equal(other, mount));
    const mounts = asList(field(changed, 'volumeMounts')).filter(
      (mount) => wasSent(mount) || isUsable(mount),
    );
    const usable = withField(
      asMap(changed),
      'volumeMounts',
      mounts.length > 0 ? mounts : undefined,
    );
    return NOT_FOR_DEBUGGING.reduce(
      (container, key) => withField(container, key, field(sent, key)),
      usable,
    );
  });

const AMOUNTS = ['requests', 'limits'].flatMap((side) =>
  ['cpu', 'memory'].map((name) => ['resources', side, name]),
);

/**
 * Only amounts of CPU and memory may change, within their limits and within the Pod's class of
 * service.
 */
const resizedAmounts: Projection = (found, result) => {
  const resize = (sent: Json, changed: Json): Json =>
    AMOUNTS.reduce(
      (container, amount) =>
        valueAt(changed, amount) === undefined ? container : restore(container, amount, changed),
      sent,
    );
  const isSidecar = (container: Json): boolean => field(container, 'restartPolicy') === 'Always';
  const main = eachContainer(found, result, 'containers', resize);
  const resized = eachContainer(main, result, 'initContainers', (sent, changed) =>
    isSidecar(sent) ? resize(sent, changed) : sent,
  );
  const exceedsLimit = ([cpu, memory, maxCpu, maxMemory]: bigint[]): boolean =>
    (!!maxCpu && cpu! > maxCpu) || (!!maxMemory && memory! > maxMemory);
  return serviceClass(resized) === serviceClass(found) && !amountsOf(resized).some(exceedsLimit)
    ? resized
    : found;
};

function amountsOf(pod: Json): bigint[][] {
  const containers = ['containers', 'initContainers'].flatMap((list) =>
    asList(valueAt(pod, ['spec', list])),
  );
  return containers.map((container) =>
    AMOUNTS.map((amount) => amountOf(valueAt(container, amount))),
  );
}

function serviceClass(pod: Json): 'BestEffort' | 'Burstable' | 'Guaranteed' {
  // A Pod's own amounts, where it has any, decide alone.
  const own = AMOUNTS.map((amount) => amountOf(valueAt(pod, ['spec', ...amount])));
  const amounts = own.some(Boolean) ? [own] : amountsOf(pod);
  if (amounts.flat().every((amount) => amount === 0n)) return 'BestEffort';
  const isExact = ([cpu, memory, maxCpu, maxMemory]: bigint[]): boolean =>
    !!cpu && !!memory && cpu === maxCpu && memory === maxMemory;
  return amounts.every(isExact) ? 'Guaranteed' : 'Burstable';
}

const PROJECTIONS = new Map<string, Projection>([
  ['status', only(['status'])],
  ['scale', only(['spec', 'replicas'])],
  ['ephemeralcontainers', newDebugContainers],
  ['resize', resizedAmounts],
]);
