/** A container by itself. What it asks of the rest of its Pod is in pod-references.ts. */
import { field } from '../../../document/json.ts';
import { env, envFrom } from './environment.ts';
import { dnsLabel, noBacksteps, portName, portNumber, relativePath } from './formats.ts';
import { lifecycle, readinessProbe, restartingProbe } from './probes.ts';
import { containerResources } from './resources.ts';
import { containerSecurity, trimmed } from './security.ts';
import {
  absent,
  anything,
  atMost,
  atMostOneOf,
  emptyOr,
  given,
  isFilled,
  keeps,
  listOf,
  mapsIn,
  must,
  notEmpty,
  oneOf,
  range,
  required,
  shape,
  unique,
  unless,
  unset,
  valuesOf,
  withFeature,
  type Fields,
  type Relation,
} from './validators.ts';
import type { Validator } from './walk.ts';

const image: Validator = (value, walk) => {
  // A template's image may be a blank that something else fills in.
  if (walk.isPod) trimmed(value, walk, undefined);
};

const port = shape({
  name: emptyOr(portName),
  containerPort: required(portNumber),
  hostPort: range(0, 65535),
});

const mount = shape(
  {
    name: required(),
    mountPath: required(),
    subPath: relativePath,
    subPathExpr: relativePath,
    mountPropagation: notEmpty,
    recursiveReadOnly: withFeature(
      'RecursiveReadOnlyMounts',
      oneOf('Disabled', 'IfPossible', 'Enabled'),
    ),
  },
  atMostOneOf('subPath', 'subPathExpr'),
  given(
    'for recursiveReadOnly',
    ({ recursiveReadOnly: mode }, walk) =>
      (mode === 'Enabled' || mode === 'IfPossible') && walk.has('RecursiveReadOnlyMounts'),
    { readOnly: required(oneOf(true)), mountPropagation: oneOf('None') },
  ),
);

const device = shape({ name: required(), devicePath: required(noBacksteps) });

const resizePolicy = shape({
  resourceName: required(oneOf('cpu', 'memory')),
  restartPolicy: required(oneOf('NotRequired', 'RestartContainer')),
});

const restartRule = shape({
  action: required(
    withFeature(
      'RestartAllContainersOnContainerExits',
      oneOf('Restart', 'RestartAllContainers'),
      oneOf('Restart'),
    ),
  ),
  exitCodes: required(shape({ operator: required(oneOf('In', 'NotIn')), values: atMost(255) })),
});

/** Between the versions that refuse a policy and those that take it, one drops it. */
const restartPolicy = (atFirst: Validator): Validator =>
  withFeature(
    'ContainerRestartRules',
    oneOf('Always', 'OnFailure', 'Never'),
    withFeature('DroppedRestartPolicy', anything, atFirst),
  );

const FIELDS: Fields = {
  name: required(dnsLabel),
  image: required(image),
  ports: listOf(port, unique('name')),
  env,
  envFrom,
  resources: containerResources,
  resizePolicy: withFeature(
    'InPlacePodVerticalScaling',
    listOf(resizePolicy, unique('resourceName')),
  ),
  volumeMounts: listOf(mount, unique('mountPath')),
  volumeDevices: listOf(device, unique('name'), unique('devicePath')),
  livenessProbe: restartingProbe,
  startupProbe: restartingProbe,
  readinessProbe,
  lifecycle,
  securityContext: containerSecurity,
  restartPolicyRules: withFeature('ContainerRestartRules', listOf(restartRule, atMost(20))),
};

const MOUNT_FIELDS = ['volumeMounts', 'volumeDevices', 'securityContext'];

const mountsSuitContainer: Relation = (container, walk, before) => {
  const { volumeMounts, volumeDevices, securityContext } = container;
  if (!volumeMounts || keeps(container, before, MOUNT_FIELDS)) return;
  const deviceNames = valuesOf(volumeDevices, 'name');
  const devicePaths = valuesOf(volumeDevices, 'devicePath');
  mapsIn(volumeMounts).forEach(({ name, mountPath, mountPropagation }, index) => {
    if (mountPropagation === 'Bidirectional' && field(securityContext, 'privileged') !== true) {
      const reason = 'must not be Bidirectional unless the container is privileged';
      walk.report(reason, 'volumeMounts', index, 'mountPropagation');
    }
    if (deviceNames.has(name) || devicePaths.has(mountPath)) {
      walk.report('must not share a name or path with one of volumeDevices', 'volumeMounts', index);
    }
  });
};

const rulesNeedPolicy = given(
  'for restartPolicyRules',
  ({ restartPolicyRules }, walk) =>
    isFilled(restartPolicyRules) && walk.has('ContainerRestartRules'),
  { restartPolicy: required() },
);

/** An element of `containers`. */
export const container = shape(
  { ...FIELDS, restartPolicy: restartPolicy(absent) },
  mountsSuitContainer,
  rulesNeedPolicy,
);

const RUNS_TO_ITS_END: Fields = {
  lifecycle: absent,
  livenessProbe: absent,
  readinessProbe: absent,
  startupProbe: absent,
};

/** A `resizePolicy` that never restarts its container. */
export const resizeInPlace = listOf(shape({ restartPolicy: emptyOr(oneOf('NotRequired')) }));

/** An element of `initContainers`: one that runs to its end, or a sidecar. */
export const initContainer = shape(
  {
    ...FIELDS,
    restartPolicy: restartPolicy(oneOf('Always')),
  },
  mountsSuitContainer,
  rulesNeedPolicy,
  unless('restartPolicy', 'Always', {
    ...RUNS_TO_ITS_END,
    resizePolicy: withFeature('InitContainerResizeCheck', resizeInPlace),
  }),
  given(
    'in a sidecar',
    (sidecar, walk) => sidecar['restartPolicy'] === 'Always' && walk.has('ContainerRestartRules'),
    { restartPolicyRules: withFeature('RestartAllContainersOnContainerExits', anything, unset) },
  ),
);

const noResources = must('must not be set', (resources) =>
  ['requests', 'limits', 'claims'].every((key) => !field(resources, key)),
);

/** A debug container. */
export const ephemeralContainer = shape(
  FIELDS,
  mountsSuitContainer,
  given('in an ephemeral container', () => true, {
    ...RUNS_TO_ITS_END,
    ports: unset,
    resources: noResources,
    resizePolicy: unset,
    restartPolicy: absent,
    restartPolicyRules: unset,
    volumeMounts: listOf(shape({ subPath: unset, subPathExpr: unset })),
  }),
);
