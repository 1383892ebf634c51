/** What a container asks of the rest of its Pod: names, volumes, claims, host ports and time. */
import {
  asList,
  asMap,
  asString,
  field,
  valueAt,
  type Json,
  type JsonMap,
} from '../../../document/json.ts';
import { CONTAINER_LISTS } from '../../../document/path.ts';
import { mapsIn, valuesOf, type Relation } from './validators.ts';
import { sourcesOf } from './volumes.ts';
import type { Step, Walk } from './walk.ts';

type Volumes = ReadonlyMap<Json | undefined, JsonMap>;
type Report = (reason: string, ...steps: Step[]) => void;

/** One pass over a Pod's containers, since this runs whenever a rule changes a Pod's spec. */
export const containersSuitPod: Relation = (spec, walk) => {
  const volumes = new Map<Json | undefined, JsonMap>();
  for (const volume of mapsIn(spec['volumes'])) volumes.set(volume['name'], volume);
  const names = new Set<Json | undefined>();
  const hostPorts = new Set<string>();
  const claims = valuesOf(spec['resourceClaims'], 'name');
  for (const list of CONTAINER_LISTS) {
    asList(spec[list]).forEach((element, index) => {
      const container = asMap(element);
      const report: Report = (reason, ...steps) => walk.report(reason, list, index, ...steps);
      const { name, ports, lifecycle, resources, securityContext } = container;
      if (name && names.has(name)) report('is already used by another container', 'name');
      names.add(name);
      checkVolumes(container, volumes, report);
      if (walk.has('EnvFiles')) checkEnvFiles(container, volumes, report);
      // Init containers do not run together, so each has the host's ports to itself.
      if (ports) {
        checkHostPorts(ports, spec, list === 'containers' ? hostPorts : undefined, walk, report);
      }
      if (lifecycle) checkSleep(lifecycle, spec, report);
      if (walk.has('DynamicResourceAllocation')) checkClaims(resources, claims, report);
      const isUnmasked = field(securityContext, 'procMount') === 'Unmasked';
      if (isUnmasked && spec['hostUsers'] !== false && walk.has('ProcMountType')) {
        report('must not be Unmasked unless hostUsers is false', 'securityContext', 'procMount');
      }
    });
  }
};

function checkVolumes(
  { volumeMounts, volumeDevices }: JsonMap,
  volumes: Volumes,
  report: Report,
): void {
  asList(volumeMounts).forEach((mount, index) => {
    const name = field(mount, 'name');
    if (typeof name === 'string' && name && !volumes.has(name)) {
      report(`the Pod has no volume ${JSON.stringify(name)}`, 'volumeMounts', index, 'name');
    }
  });
  asList(volumeDevices).forEach((device, index) => {
    const volume = volumes.get(field(device, 'name'));
    if (!volume?.['persistentVolumeClaim'] && !volume?.['ephemeral']) {
      const reason = 'must name a persistentVolumeClaim or ephemeral volume of the Pod';
      report(reason, 'volumeDevices', index, 'name');
    }
  });
}

function checkEnvFiles({ env }: JsonMap, volumes: Volumes, report: Report): void {
  asList(env).forEach((variable, index) => {
    const name = field(asMap(asMap(variable)['valueFrom'])['fileKeyRef'], 'volumeName');
    if (!name) return;
    const volume = volumes.get(name);
    // A volume with no source becomes an emptyDir.
    if (volume && (sourcesOf(volume)[0] ?? 'emptyDir') === 'emptyDir') return;
    const place = ['env', index, 'valueFrom', 'fileKeyRef', 'volumeName'];
    report('must name an emptyDir volume of the Pod', ...place);
  });
}

function checkHostPorts(
  ports: Json,
  { hostNetwork }: JsonMap,
  shared: Set<string> | undefined,
  walk: Walk,
  report: Report,
): void {
  const taken = shared ?? new Set();
  const getsDefault = hostNetwork === true && walk.isPod;
  asList(ports).forEach((port, index) => {
    const { hostPort, containerPort, protocol, hostIP } = asMap(port);
    const number = hostPort || (getsDefault && containerPort);
    if (!number) return;
    if (shared && hostNetwork === true && number !== containerPort) {
      report('must equal containerPort when hostNetwork is true', 'ports', index, 'hostPort');
    }
    const key = [Number(number), asString(protocol) || 'TCP', asString(hostIP)].join();
    if (taken.has(key)) report('takes a port of the host that is already taken', 'ports', index);
    taken.add(key);
  });
}

function checkSleep(lifecycle: Json, spec: JsonMap, report: Report): void {
  const grace = Number(spec['terminationGracePeriodSeconds'] ?? 30);
  for (const hook of ['postStart', 'preStop']) {
    const place = [hook, 'sleep', 'seconds'];
    // A Pod's negative period is read as one second.
    if (Number(valueAt(lifecycle, place)) > (grace < 0 ? 1 : grace)) {
      report('must not be more than terminationGracePeriodSeconds', 'lifecycle', ...place);
    }
  }
}

function checkClaims(
  resources: Json | undefined,
  known: ReadonlySet<Json | undefined>,
  report: Report,
): void {
  asList(field(resources, 'claims')).forEach((claim, index) => {
    const name = field(claim, 'name');
    if (name && !known.has(name)) {
      report("must name one of the Pod's resourceClaims", 'resources', 'claims', index, 'name');
    }
  });
}
