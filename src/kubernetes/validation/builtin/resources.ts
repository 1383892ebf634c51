/** Requests and limits, of a container and of a whole Pod. */
import { asMap, asString, field, type Json, type JsonMap } from '../../../document/json.ts';
import { amountOf } from '../../../expression/functions/quantity.ts';
import { amountNotNegative, dnsLabel, format, isQualifiedName } from './formats.ts';
import {
  absent,
  all,
  emptyOr,
  isSet,
  listOf,
  mapOf,
  mapsIn,
  required,
  shape,
  withFeature,
  type Relation,
} from './validators.ts';
import type { Validator, Walk } from './walk.ts';

const HUGE_PAGES = 'hugepages-';

const isHugePages = (name: string): boolean => name.startsWith(HUGE_PAGES);
const isCpuOrMemory = (name: string): boolean => name === 'cpu' || name === 'memory';

/** Whether a resource comes from a device plugin or the like, rather than from Kubernetes. */
export const isExtended = (name: string): boolean =>
  name.includes('/') && !name.includes('kubernetes.io/');

/** Whether a request may be below its limit. */
export const canOvercommit = (name: string): boolean => !isExtended(name) && !isHugePages(name);

/** Reading a quantity is slow, and a cluster's objects use the same few. */
const knownAmounts = new Map<Json | undefined, bigint>();
const MAX_KNOWN_AMOUNTS = 1000;
const MAX_KNOWN_LENGTH = 12;

/** An amount in thousandths, rounded up, as the API server stores a resource's. */
export function thousandthsOf(value: Json | undefined): bigint {
  const known = knownAmounts.get(value);
  if (known !== undefined) return known;
  const amount = (amountOf(value) + 999_999n) / 1_000_000n;
  if (typeof value === 'string' && value.length <= MAX_KNOWN_LENGTH) {
    if (knownAmounts.size >= MAX_KNOWN_AMOUNTS) knownAmounts.clear();
    knownAmounts.set(value, amount);
  }
  return amount;
}

/** A resource that a container can ask for. */
export const containerResourceName = format(
  'must be cpu, memory, ephemeral-storage, hugepages-SIZE or a name such as example.com/gpu',
  (name) => {
    if (isCpuOrMemory(name) || name === 'ephemeral-storage') return true;
    if (!isQualifiedName(name) || (isExtended(name) && name.startsWith('requests.'))) return false;
    return name.includes('/') || isHugePages(name);
  },
);

const podResourceName = format(
  'must be cpu, memory or hugepages-SIZE',
  (name) => isCpuOrMemory(name) || (isHugePages(name) && isQualifiedName(name)),
);

const wholeUnits: Validator = (value, walk) => {
  const amounts = asMap(value);
  for (const name in amounts) {
    if (canOvercommit(name)) continue;
    const amount = thousandthsOf(amounts[name]);
    if (isExtended(name)) {
      if (amount % 1000n !== 0n) walk.report('must be a whole number', name);
      continue;
    }
    const page = thousandthsOf(name.slice(HUGE_PAGES.length));
    const bytes = (amount + 999n) / 1000n;
    if (page <= 0n || page % 1000n !== 0n || (bytes * 1000n) % page !== 0n) {
      walk.report('must be a whole number of pages', name);
    }
  }
};

const amountsOf = (name: Validator): Validator => all(mapOf(name, amountNotNegative), wholeUnits);

/** A container's requests or limits. */
const containerAmounts = amountsOf(containerResourceName);

const requestsFitLimits: Relation = (resources, walk, before) => {
  const requests = asMap(resources['requests']);
  const hasSameRequests = resources['requests'] === field(before, 'requests');
  for (const name in requests) {
    const limit = field(resources['limits'], name);
    if (limit === requests[name]) continue;
    if (hasSameRequests && limit === field(field(before, 'limits'), name)) continue;
    if (canOvercommit(name)) {
      if (limit !== undefined && thousandthsOf(requests[name]) > thousandthsOf(limit)) {
        walk.report('must not be more than its limit', 'requests', name);
      }
    } else if (limit === undefined || thousandthsOf(requests[name]) !== thousandthsOf(limit)) {
      walk.report('must have a limit of the same amount', 'requests', name);
    }
  }
};

const hugePagesNeedMore: Relation = ({ requests, limits }, walk) => {
  if (field(limits, 'memory') !== undefined || field(requests, 'memory') !== undefined) return;
  const has = (test: (name: string) => boolean): boolean =>
    Object.keys(asMap(limits)).some(test) || Object.keys(asMap(requests)).some(test);
  if (!has(isCpuOrMemory) && has(isHugePages)) {
    walk.report('must have cpu or memory beside huge pages');
  }
};

/** A claim may come twice only for different requests of it. */
const claimsDiffer: Validator = (claims, walk) => {
  const taken = new Map<Json | undefined, Set<Json>>();
  mapsIn(claims).forEach(({ name, request }, index) => {
    const requests = taken.get(name) ?? new Set();
    const overlaps = request ? requests.has(request) || requests.has('') : requests.size > 0;
    if (overlaps) walk.report('repeats another claim', index);
    taken.set(name, requests.add(request ?? ''));
  });
};

const claim = shape({ name: required(), request: emptyOr(dnsLabel) });

/** A container's `resources`. */
export const containerResources = shape(
  {
    requests: containerAmounts,
    limits: containerAmounts,
    claims: withFeature('DynamicResourceAllocation', listOf(claim, claimsDiffer)),
  },
  requestsFitLimits,
  hugePagesNeedMore,
);

const podResources = shape(
  { requests: amountsOf(podResourceName), limits: amountsOf(podResourceName), claims: absent },
  requestsFitLimits,
  hugePagesNeedMore,
);

/** The most that a Pod's containers take at one time. Sidecars run beside all that follows them. */
export function peakOf(spec: JsonMap, amountIn: (container: JsonMap) => Json | undefined): bigint {
  let running = 0n;
  let peak = 0n;
  for (const container of mapsIn(spec['initContainers'])) {
    const withThis = running + thousandthsOf(amountIn(container));
    if (container['restartPolicy'] === 'Always') running = withThis;
    if (withThis > peak) peak = withThis;
  }
  for (const container of mapsIn(spec['containers'])) running += thousandthsOf(amountIn(container));
  return running > peak ? running : peak;
}

const amountIn = (holder: JsonMap, side: string, name: string): Json | undefined =>
  field(field(holder['resources'], side), name);

/** Each costs a pass over the containers, and no machine has this many sizes of huge pages. */
const MAX_POD_RESOURCES = 16;

/** How a Pod's own `resources` go with those of its containers. */
export const podLevelResources: Relation = (spec, walk) => {
  const { resources, os } = spec;
  if (!isSet(resources) || !walk.has('PodLevelResources')) return;
  if (asString(field(os, 'name')) === 'windows') {
    walk.report('must not be set when os.name is windows', 'resources');
    return;
  }
  walk.visit('resources', podResources, withDefaults(spec, walk));
  const { requests, limits } = asMap(resources);
  const names = Object.keys({ ...asMap(requests), ...asMap(limits) });
  for (const name of names.slice(0, MAX_POD_RESOURCES)) checkPodAmounts(spec, name, walk);
};

/** A Pod that has limits of its own gets requests for the cpu and memory of its containers. */
function withDefaults(spec: JsonMap, walk: Walk): JsonMap {
  const resources = asMap(spec['resources']);
  if (!walk.isPod || Object.keys(asMap(resources['limits'])).length === 0) return resources;
  const containers = [...mapsIn(spec['containers']), ...mapsIn(spec['initContainers'])];
  const asked = ['cpu', 'memory'].filter((name) =>
    containers.some((container) => isSet(requestOf(container, name, walk))),
  );
  // Their amounts are compared in `checkPodAmounts`, which can name the cause.
  const requests = Object.fromEntries(asked.map((name) => [name, 0]));
  return { ...resources, requests: { ...requests, ...asMap(resources['requests']) } };
}

/** In a Pod, though not in a template, a limit stands in for a missing request. */
function requestOf(container: JsonMap, name: string, walk: Walk): Json | undefined {
  const request = amountIn(container, 'requests', name);
  return request === undefined && walk.isPod ? amountIn(container, 'limits', name) : request;
}

function checkPodAmounts(spec: JsonMap, name: string, walk: Walk): void {
  const request = amountIn(spec, 'requests', name);
  const limit = amountIn(spec, 'limits', name);
  const requested = peakOf(spec, (container) => requestOf(container, name, walk));
  const side = request === undefined ? 'limits' : 'requests';
  if ((request !== undefined || walk.isPod) && requested > thousandthsOf(request ?? limit)) {
    walk.report('must not be less than the containers request together', 'resources', side, name);
  }
  if (limit === undefined) return;
  const limitOf = (container: JsonMap): Json | undefined => amountIn(container, 'limits', name);
  if (isHugePages(name) && peakOf(spec, limitOf) > thousandthsOf(limit)) {
    walk.report(
      "must not be less than the containers' limits together",
      'resources',
      'limits',
      name,
    );
  }
  mapsIn(spec['containers']).forEach((container, index) => {
    if (thousandthsOf(limitOf(container)) <= thousandthsOf(limit)) return;
    const place = ['containers', index, 'resources', 'limits', name];
    walk.report("must not be more than the Pod's limit", ...place);
  });
}
