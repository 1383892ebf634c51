import { asList, asMap, equal, field, valueAt, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { podLocation } from '../document/resource.ts';
import { peakOf, thousandthsOf } from './validation/builtin/resources.ts';
import type { Admitted } from './validation/check.ts';
import { defaultsOf } from './validation/plugins/limit-ranger.ts';

/** By `group/Kind`: values that the API server fills in, and that only suit some other values. */
const CONSTANTS = new Map<string, readonly (readonly [path: string, value: Json])[]>([
  [
    'apps/Deployment',
    [['spec.strategy.rollingUpdate', { maxSurge: '25%', maxUnavailable: '25%' }]],
  ],
  [
    'apps/StatefulSet',
    [
      ['spec.updateStrategy.rollingUpdate', { partition: 0 }],
      ['spec.updateStrategy.rollingUpdate', { partition: 0, maxUnavailable: 1 }],
    ],
  ],
  ['batch/Job', [['spec.podReplacementPolicy', 'TerminatingOrFailed']]],
  [
    '/Service',
    [
      ['spec.externalTrafficPolicy', 'Cluster'],
      ['spec.internalTrafficPolicy', 'Cluster'],
      ['spec.allocateLoadBalancerNodePorts', true],
      ['spec.ipFamilyPolicy', 'SingleStack'],
    ],
  ],
]);

/**
 * The places where an object holds just what the API server fills in, and which a change to another
 * field can contradict. Once such a value is removed, the server fills in one that fits.
 */
export function placesOfDefaults(object: Json, admitted: Admitted): Location[] {
  const { group, kind } = admitted.kind;
  const places: Location[] = [];
  for (const [path, value] of CONSTANTS.get(`${group}/${kind}`) ?? []) {
    const location = path.split('.');
    if (equal(valueAt(object, location), value)) places.push(location);
  }
  if (group === 'rbac.authorization.k8s.io') {
    for (const subject of elementsOf(object, ['subjects'])) {
      if (valueAt(object, [...subject, 'apiGroup']) === group) {
        places.push([...subject, 'apiGroup']);
      }
    }
  }
  const pod = podLocation(object);
  if (!pod) return places;
  for (const volume of elementsOf(object, [...pod, 'spec', 'volumes'])) {
    if (equal(valueAt(object, [...volume, 'emptyDir']), {})) places.push([...volume, 'emptyDir']);
  }
  return kind === 'Pod' ? [...places, ...copiedInPod(object, admitted)] : places;
}

function elementsOf(object: Json, list: Location): Location[] {
  return asList(valueAt(object, list)).map((_, index) => [...list, index]);
}

/**
 * In a Pod, though not in a template, the server copies limits to requests, and ports to the host.
 */
function copiedInPod(pod: Json, { cluster }: Admitted): Location[] {
  const containers = ['containers', 'initContainers'].flatMap((key) =>
    elementsOf(pod, ['spec', key]),
  );
  const { requests } = defaultsOf(cluster?.limitRanges ?? []);
  const spec = asMap(field(pod, 'spec'));
  const sumOf = (name: string): bigint =>
    peakOf(spec, (container) => valueAt(container, ['resources', 'requests', name]));
  const places = [
    ...copiedRequests(pod, ['spec'], sumOf),
    ...containers.flatMap((at) => copiedRequests(pod, at, (name) => thousandthsOf(requests[name]))),
  ];
  if (valueAt(pod, ['spec', 'hostNetwork']) !== true) return places;
  const hostPorts = containers
    .flatMap((container) => elementsOf(pod, [...container, 'ports']))
    .filter(
      (port) => valueAt(pod, [...port, 'hostPort']) === valueAt(pod, [...port, 'containerPort']),
    )
    .map((port) => [...port, 'hostPort']);
  return [...places, ...hostPorts];
}

/** A request comes from its limit, or else from a LimitRange or, for a Pod, from its containers. */
function copiedRequests(pod: Json, holder: Location, other: (name: string) => bigint): Location[] {
  const resources = valueAt(pod, [...holder, 'resources']);
  const limits = asMap(field(resources, 'limits'));
  const isCopied = ([name, request]: [string, Json]): boolean =>
    [thousandthsOf(limits[name]), other(name)].includes(thousandthsOf(request));
  return Object.entries(asMap(field(resources, 'requests')))
    .filter(isCopied)
    .map(([name]) => [...holder, 'resources', 'requests', name]);
}
