// Namespaces with Pod Security levels and LimitRanges, Pods for them, and edits to those Pods.
import fc from 'fast-check';
import { yaml } from '../../support/rules.ts';
import { put } from './editor.ts';

const level = (name, version = 'latest') => ({
  labels: {
    'pod-security.kubernetes.io/enforce': name,
    'pod-security.kubernetes.io/enforce-version': version,
  },
});

export const SECURED = {
  baseline: level('baseline'),
  'baseline-18': level('baseline', 'v1.18'),
  'baseline-28': level('baseline', 'v1.28'),
  restricted: level('restricted'),
  'restricted-7': level('restricted', 'v1.7'),
  'restricted-21': level('restricted', 'v1.21'),
  'restricted-24': level('restricted', 'v1.24'),
  'restricted-99': level('restricted', 'v1.99'),
};

export const LIMITED = yaml(`
  max: {limits: [{type: Container, max: {cpu: 1}}]}
  min: {limits: [{type: Container, min: {cpu: 100m, memory: 64Mi}}]}
  defaults: {limits: [{type: Container, default: {cpu: 500m}, defaultRequest: {cpu: 200m, memory: 64Mi}}]}
  ratio: {limits: [{type: Container, maxLimitRequestRatio: {cpu: 2500m}, default: {cpu: 400m}}]}
  whole: {limits: [{type: Pod, min: {cpu: 200m}, max: {cpu: 1500m}, maxLimitRequestRatio: {cpu: 4}},
                   {type: PersistentVolumeClaim, min: {storage: 1Gi}, max: {storage: 2Gi}}]}
  open: {limits: []}`);

export const CLASSES = yaml(`
  - {apiVersion: node.k8s.io/v1, kind: RuntimeClass, metadata: {name: plain}, handler: a}
  - {apiVersion: node.k8s.io/v1, kind: RuntimeClass, metadata: {name: heavy}, handler: a,
     overhead: {podFixed: {cpu: 250m}}, scheduling: {nodeSelector: {pool: a}}}
  - {apiVersion: scheduling.k8s.io/v1, kind: PriorityClass, metadata: {name: usual}, value: 5, globalDefault: true}
  - {apiVersion: scheduling.k8s.io/v1, kind: PriorityClass, metadata: {name: meek}, value: 7, preemptionPolicy: Never}`);

const podOf = (spec) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name: 'web' },
  spec: yaml(spec),
});
const LOCKED = 'allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}';
const INHERITED = 'runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}';

export const SECURE_PODS = [
  `{securityContext: {${INHERITED}}, containers: [{name: app, image: a, securityContext: {${LOCKED}}}]}`,
  `{hostUsers: false, containers: [{name: app, image: a, securityContext: {${LOCKED}, ${INHERITED}}}]}`,
  '{os: {name: windows}, securityContext: {runAsNonRoot: true}, containers: [{name: app, image: a}]}',
].map(podOf);

const SIZED = 'resources: {requests: {cpu: 200m, memory: 64Mi}, limits: {cpu: 400m}}';

export const SIZED_PODS = [
  '{containers: [{name: app, image: a}]}',
  `{containers: [{name: app, image: a, ${SIZED}}], runtimeClassName: heavy, priorityClassName: meek}`,
  `{containers: [{name: app, image: a, ${SIZED}}], nodeSelector: {pool: b}, resources: {limits: {cpu: 1}}}`,
  `{containers: [{name: app, image: a, ${SIZED}}], runtimeClassName: plain, initContainers:
     [{name: side, image: a, restartPolicy: Always, ${SIZED}}, {name: init, image: a, ${SIZED}}]}`,
].map(podOf);

const APP = ['spec', 'containers', 0];

/** Writes to each path below a location: one of its values, or nothing. */
const writes = (location, valuesByPath) =>
  Object.entries(yaml(valuesByPath)).map(([path, values]) =>
    fc
      .constantFrom(...values, undefined)
      .map((value) => (pod) => put(pod, [...location, ...path.split(' ')], value)),
  );

/** Adds a container unless it is there, as a rule's `ensure` does. */
const additions = (fields) =>
  fc.tuple(fc.constantFrom('containers', 'initContainers'), fields).map(([list, own]) => (pod) => {
    const containers = pod.spec[list] ?? [];
    if (containers.some(({ name }) => name === 'added')) return pod;
    return put(pod, ['spec', list], [...containers, { name: 'added', image: 'a', ...own }]);
  });

const combined = (edits) =>
  fc
    .array(fc.oneof(...edits), { minLength: 1, maxLength: 2 })
    .map((chosen) => (pod) => chosen.reduce((result, edit) => edit(result), pod));

const SHARED_SETTINGS = `
  runAsNonRoot: [true, false]
  runAsUser: [0, 1000]
  seccompProfile: [{type: Unconfined}, {type: RuntimeDefault}, {type: Localhost, localhostProfile: a}]
  appArmorProfile: [{type: Unconfined}, {type: RuntimeDefault}]
  seLinuxOptions: [{type: container_t}, {type: container_engine_t}, {type: spc_t}, {user: a}, {role: a}, {level: s0}]
  windowsOptions: [{hostProcess: true}, {hostProcess: false}]`;

export const SECURITY_EDITS = combined([
  ...writes(['spec', 'securityContext'], SHARED_SETTINGS),
  ...writes([...APP, 'securityContext'], SHARED_SETTINGS),
  ...writes(
    ['spec'],
    `
    hostNetwork: [true, false]
    hostPID: [true]
    hostIPC: [true]
    hostUsers: [true, false]
    os: [{name: linux}]
    volumes: [[{name: a}], [{name: a, hostPath: {path: /a}}], [{name: a, nfs: {server: a, path: /}}],
              [{name: a, configMap: {name: a}}]]
    securityContext sysctls: [[{name: kernel.msgmax, value: '1'}], [{name: net.ipv4.tcp_rmem, value: '1'}],
      [{name: net.ipv4.ip_local_reserved_ports, value: '1'}], [{name: net.ipv4.tcp_syncookies, value: '1'}]]`,
  ),
  ...writes(
    APP,
    `
    ports: [[{containerPort: 80}], [{containerPort: 80, hostPort: 80}]]
    livenessProbe: [{httpGet: {port: 80}}, {httpGet: {port: 80, host: a}}, {tcpSocket: {port: 80, host: a}}]
    lifecycle: [{preStop: {httpGet: {port: 80, host: a}}}]
    securityContext privileged: [true, false]
    securityContext allowPrivilegeEscalation: [true]
    securityContext procMount: [Default, Unmasked]
    securityContext capabilities add: [[CHOWN], [NET_BIND_SERVICE], [NET_ADMIN]]
    securityContext capabilities drop: [[NET_RAW], [NET_RAW, ALL]]`,
  ),
  ...writes(
    ['metadata', 'annotations'],
    `
    container.apparmor.security.beta.kubernetes.io/app: [unconfined, runtime/default, localhost/a]
    seccomp.security.alpha.kubernetes.io/pod: [unconfined, runtime/default]
    container.seccomp.security.alpha.kubernetes.io/app: [unconfined]`,
  ),
  additions(fc.constantFrom({}, yaml(`securityContext: {${LOCKED}}`))),
]);

const CPUS = ['50m', '100m', '300m', '0.5', '1', '1001m', '2'];
const cpu = fc.record(
  { cpu: fc.constantFrom(...CPUS) },
  { requiredKeys: [], noNullPrototype: true },
);
const AMOUNTS = `
  requests cpu: ${JSON.stringify(CPUS)}
  limits cpu: ${JSON.stringify(CPUS)}
  requests memory: [32Mi, 1Gi]
  limits memory: [32Mi, 1Gi]`;
const sidecars = additions(fc.record({ resources: fc.record({ requests: cpu, limits: cpu }) }));

export const RESOURCE_EDITS = combined([
  ...writes([...APP, 'resources'], AMOUNTS),
  ...writes(['spec', 'resources'], AMOUNTS).slice(0, 2),
  sidecars,
  sidecars,
]);

export const CLASS_EDITS = combined(
  writes(
    ['spec'],
    `
    runtimeClassName: [plain, heavy, absent]
    overhead: [{cpu: '0.25'}, {cpu: 100m}, {cpu: 250m, memory: 1Mi}]
    nodeSelector pool: [a, b]
    priorityClassName: [usual, meek, absent, system-node-critical]
    priority: [0, 5, 7]
    preemptionPolicy: [Never, PreemptLowerPriority]`,
  ),
);
