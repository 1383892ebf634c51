// The LimitRanger plugin. It gives containers a namespace's default requests and limits, and later
// checks Pods and claims against the namespace's bounds.
import {
  asList,
  asMap,
  equal,
  field,
  isList,
  isScalar,
  mapElements,
  valueAt,
  withField,
  type Json,
  type JsonMap,
} from '../../../document/json.ts';
import type { Location } from '../../../document/location.ts';
import { metadataField, nameOf } from '../../../document/resource.ts';
import { checkBuiltin } from '../builtin/index.ts';
import { peakOf, thousandthsOf } from '../builtin/resources.ts';
import type { Admitted, Check, Violation } from '../check.ts';
import { withoutEarlier } from '../earlier.ts';

type Side = 'requests' | 'limits';

/** What a LimitRange bounds: a container, a whole Pod or a claim. */
interface Subject {
  readonly type: 'Container' | 'Pod' | 'PersistentVolumeClaim';
  /** Where its `resources` are. */
  readonly location: Location;
  /** A request or a limit, in thousandths, if it has one. */
  readonly amountOf: (side: Side, name: string) => bigint | undefined;
}

const CONTAINER_LISTS = ['containers', 'initContainers'];
const POD_LEVEL_RESOURCES = ['cpu', 'memory'];

/** Checks a new or resized Pod against the LimitRanges of its namespace. */
export const checkPodLimits: Check = (pod, admitted, sent) => {
  const isJudged = admitted.subresource === (admitted.oldObject === null ? '' : 'resize');
  const ranges = limitRangesFor(admitted);
  if (!isJudged || ranges.length === 0) return [];
  if (sent !== undefined && equal(resourcesOf(pod), resourcesOf(sent))) return [];
  const defaults = defaultsOf(ranges);
  const filled = withDefaults(pod, defaults, undefined);
  const violations = [...faultsOfDefaults(pod, filled, admitted), ...checkPod(filled, ranges)];
  if (violations.length > 0 || sent === undefined || filled === pod) return violations;
  // The plugin puts a default in the place of what a rule removed. graft is then called again, and
  // the rule removes the default for good. So the Pod must also do without it.
  return checkPod(withDefaults(pod, defaults, sent), ranges);
};

/** Checks a claim's size against the LimitRanges of its namespace. */
export const checkClaimLimits: Check = (claim, admitted) => {
  if (admitted.subresource) return [];
  const subject: Subject = {
    type: 'PersistentVolumeClaim',
    location: ['spec', 'resources'],
    // The plugin pays no heed to a claim's limits.
    amountOf: (side, name) =>
      side === 'limits' ? undefined : stated(field(claim, 'spec'), side, name),
  };
  return checkBounds(subject, limitRangesFor(admitted));
};

/** The plugin lets an object that is being deleted be, so that its finalizers can be removed. */
function limitRangesFor({ cluster, oldObject }: Admitted): readonly Json[] {
  return !cluster || metadataField(oldObject, 'deletionTimestamp') ? [] : cluster.limitRanges;
}

/** All of a Pod that the plugin reads. */
function resourcesOf(pod: Json): Json {
  const spec = field(pod, 'spec');
  const partsOf = (holder: Json | undefined): Json =>
    ['resources', 'restartPolicy'].map((key) => field(holder, key) ?? null);
  return [partsOf(spec), ...CONTAINER_LISTS.map((list) => asList(field(spec, list)).map(partsOf))];
}

function itemsOf(range: Json, type: Subject['type']): Json[] {
  return asList(valueAt(range, ['spec', 'limits'])).filter((item) => field(item, 'type') === type);
}

/** The first LimitRange with a default wins. One from a file has yet to derive its defaults. */
export function defaultsOf(ranges: readonly Json[]): Record<Side, JsonMap> {
  let limits: JsonMap = {};
  let requests: JsonMap = {};
  for (const item of ranges.toReversed().flatMap((range) => itemsOf(range, 'Container'))) {
    const part = (key: string): JsonMap => asMap(field(item, key));
    const ownLimits = { ...part('max'), ...part('default') };
    limits = { ...limits, ...ownLimits };
    requests = { ...requests, ...part('min'), ...ownLimits, ...part('defaultRequest') };
  }
  return { limits, requests };
}

/** A Pod whose containers have their defaults, but for the resources that they had in `sent`. */
function withDefaults(pod: Json, defaults: Record<Side, JsonMap>, sent: Json | undefined): Json {
  let spec = withPodRequests(asMap(field(pod, 'spec')));
  for (const list of CONTAINER_LISTS) {
    const containers = spec[list];
    if (!isList(containers)) continue;
    const filled = mapElements(containers, (container) => {
      const before = asList(valueAt(sent, ['spec', list])).find(
        (each) => field(each, 'name') === field(container, 'name'),
      );
      return fillContainer(asMap(container), defaults, before);
    });
    spec = withField(spec, list, filled);
  }
  return withField(asMap(pod), 'spec', spec);
}

/**
 * A Pod with limits of its own requests what its containers do together, and failing that its
 * limit. That is settled before the plugin runs, so it leaves no room for default requests.
 */
function withPodRequests(spec: JsonMap): JsonMap {
  const resources = asMap(spec['resources']);
  if (Object.keys(asMap(resources['limits'])).length === 0) return spec;
  let requests = asMap(resources['requests']);
  for (const name of POD_LEVEL_RESOURCES) {
    if (requests[name] !== undefined) continue;
    const requestOf = (holder: Json): Json | undefined =>
      valueAt(holder, ['resources', 'requests', name]) ??
      valueAt(holder, ['resources', 'limits', name]);
    const containers = CONTAINER_LISTS.flatMap((list) => asList(spec[list]));
    const isRequested = containers.some((container) => requestOf(container) !== undefined);
    requests = withField(
      requests,
      name,
      isRequested ? `${peakOf(spec, requestOf)}m` : requestOf(spec),
    );
  }
  return withField(spec, 'resources', withField(resources, 'requests', requests));
}

function fillContainer(
  container: JsonMap,
  defaults: Record<Side, JsonMap>,
  before: Json | undefined,
): JsonMap {
  let resources = asMap(container['resources']);
  const fill = (side: Side, name: string, amount: Json): void => {
    if (valueAt(resources, [side, name]) !== undefined) return;
    resources = withField(resources, side, withField(asMap(resources[side]), name, amount));
  };
  // The API server copies a container's own limit to its request before the plugin runs.
  for (const [name, limit] of Object.entries(asMap(resources['limits']))) {
    fill('requests', name, limit);
  }
  for (const side of ['requests', 'limits'] as const) {
    for (const [name, amount] of Object.entries(defaults[side])) {
      if (stated(before, side, name) === undefined) fill(side, name, amount);
    }
  }
  return withField(container, 'resources', resources);
}

/** A default can contradict what the Pod says itself, as a default limit below a request does. */
function faultsOfDefaults(pod: Json, filled: Json, admitted: Admitted): Violation[] {
  if (filled === pod) return [];
  const faults = checkBuiltin(filled, admitted, pod);
  if (faults.length === 0) return [];
  return withoutEarlier(faults, checkBuiltin(pod, admitted, undefined)).map((fault) => ({
    location: fault.location,
    reason: `${fault.reason}, once the namespace's LimitRange has filled in its defaults`,
  }));
}

function checkPod(pod: Json, ranges: readonly Json[]): Violation[] {
  const spec = asMap(field(pod, 'spec'));
  const containers = CONTAINER_LISTS.flatMap((list) =>
    asList(spec[list]).map((container, index): Subject => ({
      type: 'Container',
      location: ['spec', list, index, 'resources'],
      amountOf: (side, name) => stated(container, side, name),
    })),
  );
  const amountOf: Subject['amountOf'] = (side, name) => {
    const own = POD_LEVEL_RESOURCES.includes(name) ? stated(spec, side, name) : undefined;
    if (own !== undefined) return own;
    if (containers.every((each) => each.amountOf(side, name) === undefined)) return undefined;
    return peakOf(spec, (container) => valueAt(container, ['resources', side, name]));
  };
  const whole: Subject = { type: 'Pod', location: ['spec', 'resources'], amountOf };
  return [...containers, whole].flatMap((subject) => checkBounds(subject, ranges));
}

function checkBounds(subject: Subject, ranges: readonly Json[]): Violation[] {
  return ranges.flatMap((range) =>
    itemsOf(range, subject.type).flatMap((item) => checkItem(subject, item, nameOf(range))),
  );
}

function checkItem({ type, location, amountOf }: Subject, item: Json, range: string): Violation[] {
  const violations: Violation[] = [];
  const bounds = (key: string): [string, Json][] => Object.entries(asMap(field(item, key)));
  const report = (side: Side, name: string, demand: string, bound: Json): void => {
    const amount = isScalar(bound) ? String(bound) : '';
    const reason = `the LimitRange "${range}" requires ${demand} ${amount} for each ${type}`;
    violations.push({ location: [...location, side, name], reason });
  };
  const isClaim = type === 'PersistentVolumeClaim';

  for (const [name, bound] of bounds('min')) {
    const min = thousandthsOf(bound);
    const request = amountOf('requests', name);
    if (request === undefined || request < min) {
      report('requests', name, 'a request of at least', bound);
    } else if ((amountOf('limits', name) ?? min) < min) {
      report('limits', name, 'a limit of at least', bound);
    }
  }
  for (const [name, bound] of bounds('max')) {
    const max = thousandthsOf(bound);
    const limit = amountOf('limits', name);
    const request = amountOf('requests', name);
    if (!isClaim && (limit === undefined || limit > max)) {
      report('limits', name, 'a limit of at most', bound);
    } else if (request === undefined ? isClaim : request > max) {
      report('requests', name, 'a request of at most', bound);
    }
  }
  for (const [name, bound] of isClaim ? [] : bounds('maxLimitRequestRatio')) {
    const limit = amountOf('limits', name);
    const request = amountOf('requests', name);
    if (!request || !limit || limit * 1000n > request * thousandthsOf(bound)) {
      report('limits', name, 'a limit and a request whose ratio is at most', bound);
    }
  }
  return violations;
}

/** A request or a limit in a map that has `resources`, in thousandths. */
function stated(holder: Json | undefined, side: Side, name: string): bigint | undefined {
  const quantity = valueAt(holder, ['resources', side, name]);
  return quantity === undefined ? undefined : thousandthsOf(quantity);
}
