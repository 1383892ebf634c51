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
import { keeps, mapsIn, valuesOf, type Relation } from './validators.ts';
import { sourcesOf } from './volumes.ts';
import type { Step, Walk } from './walk.ts';

type Report = (reason: string, ...steps: Step[]) => void;

const VOLUME_FIELDS = ['volumeMounts', 'volumeDevices'];

/** One pass over a Pod's containers, since this runs whenever a rule changes a Pod's spec. */
export const containersSuitPod: Relation = (spec, walk, before) => {
  const pod = new PodParts(spec);
  const sent = asMap(before);
  const hasSameVolumes = spec['volumes'] === sent['volumes'];
  const hasEnvFiles = walk.has('EnvFiles');
  const hasClaims = walk.has('DynamicResourceAllocation');
  const names = new Set<Json | undefined>();
  for (const list of CONTAINER_LISTS) {
    asList(spec[list]).forEach((element, index) => {
      const container = asMap(element);
      const report: Report = (reason, ...steps) => walk.report(reason, list, index, ...steps);
      const { name, ports, lifecycle, resources, securityContext } = container;
      if (name && names.has(name)) report('is already used by another container', 'name');
      names.add(name);
      if (!hasSameVolumes || !keeps(container, asList(sent[list])[index], VOLUME_FIELDS)) {
        checkVolumes(container, pod, report);
      }
      if (hasEnvFiles) checkEnvFiles(container, pod, report);
      // Init containers do not run together, so each has the host's ports to itself.
      if (ports) checkHostPorts(ports, pod, list === 'containers', walk, report);
      if (lifecycle) checkSleep(lifecycle, spec, report);
      if (hasClaims) checkClaims(resources, pod, report);
      const isUnmasked = field(securityContext, 'procMount') === 'Unmasked';
      if (isUnmasked && spec['hostUsers'] !== false && walk.has('ProcMountType')) {
        report('must not be Unmasked unless hostUsers is false', 'securityContext', 'procMount');
      }
    });
  }
};

/** What containers refer to. Most refer to little, so each index is made when it is first used. */
class PodParts {
  #volumes: Map<Json | undefined, JsonMap> | undefined;
  #claims: Set<Json | undefined> | undefined;
  #hostPorts: Set<string> | undefined;

  constructor(readonly spec: JsonMap) {}

  volume(name: Json | undefined): JsonMap | undefined {
    this.#volumes ??= new Map(mapsIn(this.spec['volumes']).map((each) => [each['name'], each]));
    return this.#volumes.get(name);
  }

  hasClaim(name: Json): boolean {
    this.#claims ??= valuesOf(this.spec['resourceClaims'], 'name');
    return this.#claims.has(name);
  }

  /** Those that the Pod's ordinary containers have taken so far. */
  get hostPorts(): Set<string> {
    this.#hostPorts ??= new Set();
    return this.#hostPorts;
  }
}

function checkVolumes(
  { volumeMounts, volumeDevices }: JsonMap,
  pod: PodParts,
  report: Report,
): void {
  asList(volumeMounts).forEach((mount, index) => {
    const name = field(mount, 'name');
    if (typeof name === 'string' && name && !pod.volume(name)) {
      report(`the Pod has no volume ${JSON.stringify(name)}`, 'volumeMounts', index, 'name');
    }
  });
  asList(volumeDevices).forEach((device, index) => {
    const volume = pod.volume(field(device, 'name'));
    if (!volume?.['persistentVolumeClaim'] && !volume?.['ephemeral']) {
      const reason = 'must name a persistentVolumeClaim or ephemeral volume of the Pod';
      report(reason, 'volumeDevices', index, 'name');
    }
  });
}

function checkEnvFiles({ env }: JsonMap, pod: PodParts, report: Report): void {
  asList(env).forEach((variable, index) => {
    const name = field(asMap(asMap(variable)['valueFrom'])['fileKeyRef'], 'volumeName');
    if (!name) return;
    const volume = pod.volume(name);
    // A volume with no source becomes an emptyDir.
    if (volume && (sourcesOf(volume)[0] ?? 'emptyDir') === 'emptyDir') return;
    const place = ['env', index, 'valueFrom', 'fileKeyRef', 'volumeName'];
    report('must name an emptyDir volume of the Pod', ...place);
  });
}

function checkHostPorts(
  ports: Json,
  pod: PodParts,
  runsWithOthers: boolean,
  walk: Walk,
  report: Report,
): void {
  const { hostNetwork } = pod.spec;
  let taken: Set<string> | undefined;
  const getsDefault = hostNetwork === true && walk.isPod;
  asList(ports).forEach((port, index) => {
    const { hostPort, containerPort, protocol, hostIP } = asMap(port);
    const number = hostPort || (getsDefault && containerPort);
    if (!number) return;
    if (runsWithOthers && hostNetwork === true && number !== containerPort) {
      report('must equal containerPort when hostNetwork is true', 'ports', index, 'hostPort');
    }
    const key = [Number(number), asString(protocol) || 'TCP', asString(hostIP)].join();
    taken ??= runsWithOthers ? pod.hostPorts : new Set();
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

function checkClaims(resources: Json | undefined, pod: PodParts, report: Report): void {
  asList(field(resources, 'claims')).forEach((claim, index) => {
    const name = field(claim, 'name');
    if (name && !pod.hasClaim(name)) {
      report("must name one of the Pod's resourceClaims", 'resources', 'claims', index, 'name');
    }
  });
}
