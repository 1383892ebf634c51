// The API server itself judges these checks in test/e2e/differential. These tests need no cluster.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { formatLocation } from '../../../src/document/location.ts';
import { gvkOf } from '../../../src/document/resource.ts';
import { update } from '../../../src/document/walk.ts';
import { applyJsonPatch, readOperation } from '../../../src/filters/json-patch.ts';
import { parseYaml } from '../../../src/formats/yaml.ts';
import { BUILTIN_SCHEMAS } from '../../../src/kubernetes/schema/catalog.ts';
import { withoutEarlier } from '../../../src/kubernetes/validation/earlier.ts';
import { newViolations, violationsOf } from '../../../src/kubernetes/validation/index.ts';
import { Editor, randomFrom } from '../../e2e/differential/edits.ts';
import { frozen, yaml } from '../../support/rules.ts';

const OBJECTS = frozen(parseYaml(readFileSync('test/e2e/differential/objects.yaml', 'utf8'), 'f'));

function objectCalled(title) {
  const [kind, name] = title.split('/');
  return OBJECTS.find((object) => object.kind === kind && object.metadata.name === name);
}

/** A valid object with changes, each as `path=YAML`. An empty value removes the field. */
const changed = (object, changes) =>
  changes.split('; ').reduce((result, change) => {
    const [, path, value] = /^(.*?)=(.*)$/.exec(change);
    const steps = path.split(/\.(?![^[]*\])/).map((step) => step.replace(/^\[|\]$/g, ''));
    const location = steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step));
    return update(result, location, () => (value ? yaml(value) : undefined));
  }, object);

const admittedAs = (object, further = {}) => ({
  kind: gvkOf(object),
  subresource: '',
  oldObject: null,
  schema: undefined,
  ...further,
});

const lines = (violations) =>
  violations.map(({ location, reason }) => `${formatLocation(location)}: ${reason}`);

function broughtIn(title, changes, further = {}) {
  const sent = objectCalled(title);
  return lines(newViolations(sent, changed(sent, changes), admittedAs(sent, further)));
}

const APP = 'spec.containers.0';

test('valid manifests pass, though they have no defaults', () => {
  expect(OBJECTS.length).toBeGreaterThan(50);
  expect(OBJECTS.flatMap((object) => lines(violationsOf(object, admittedAs(object))))).toEqual([]);
});

test.each([
  ['Pod/web', `${APP}.resources.limits.memory=64Mi`, 'requests.memory: must not be more than its'],
  ['Pod/web', 'spec.volumes.1.name=other', 'volumeMounts[0].name: the Pod has no volume "cache"'],
  ['Pod/web', `${APP}.volumeMounts.1.mountPath=/etc/app`, 'mountPath: is already used'],
  ['Pod/web', 'spec.initContainers.1.name=app', 'name: is already used by another container'],
  ['Pod/web', 'spec.initContainers.1.restartPolicy=', 'startupProbe: must not be set unless'],
  ['Pod/web', 'spec.containers.1.ports.0.hostPort=8080', 'takes a port of the host'],
  ['Pod/web', 'spec.terminationGracePeriodSeconds=5', 'sleep.seconds: must not be more than'],
  ['Pod/web', 'spec.volumes.1.hostPath={path: /a}', 'one source, not emptyDir and hostPath'],
  ['Pod/web', `${APP}.livenessProbe.exec={command: [a]}`, 'must not have exec and tcpSocket'],
  ['Pod/web', `${APP}.env.1.value=a`, 'must not have value and valueFrom together'],
  ['Pod/web', 'metadata.finalizers.0=keep', 'must have a domain'],
  ['Pod/agent', `${APP}.securityContext.privileged=false`, 'must not be Bidirectional unless'],
  ['Pod/agent', `${APP}.securityContext.allowPrivilegeEscalation=false`, 'privileged: must be'],
  ['Pod/windows', 'spec.securityContext.runAsUser=1', 'must not be set when os.name is windows'],
  ['Pod/budgeted', `${APP}.resources.requests.cpu=501m`, 'than the containers request together'],
  ['Pod/hardened', `${APP}.securityContext.appArmorProfile.type=Unconfined`, 'must agree with'],
  ['Pod/scheduled', 'spec.nodeName=a', 'schedulingGates: must not be set when nodeName is'],
  ['Pod/scheduled', 'spec.tolerations.0.tolerationSeconds=1', 'unless effect is NoExecute'],
  ['Deployment/web', 'spec.strategy.type=Recreate', 'must not be set when type is Recreate'],
  ['Deployment/web', 'spec.minReadySeconds=600', 'progressDeadlineSeconds: must be more than'],
  ['Deployment/web', 'spec.template.metadata.labels.tier=test', 'must match the selector'],
  ['DaemonSet/agent', 'spec.updateStrategy.rollingUpdate.maxSurge=1', 'exactly one of maxSurge'],
  ['StatefulSet/db', 'spec.volumeClaimTemplates=', 'the Pod has no volume "data"'],
  ['Job/once', 'spec.template.spec.restartPolicy=', 'restartPolicy: is required'],
  ['Job/indexed', 'spec.completions=3', 'must be rising indexes below completions'],
  ['CronJob/nightly', 'spec.schedule=0 24 * * *', 'must be a schedule'],
  ['CronJob/nightly', 'spec.timeZone=europe/paris', 'must be a time zone'],
  ['Service/web', 'spec.externalTrafficPolicy=Local', 'must not be set unless type is NodePort'],
  ['Ingress/web', 'spec.rules.0.host=a.*.example.com', 'must be a DNS name'],
  ['NetworkPolicy/web', 'spec.egress.0.to.0.ipBlock.except.0=11.0.0.0/16', 'inside cidr'],
  ['PersistentVolumeClaim/pending', 'spec.accessModes.0=ReadWriteOncePod', 'beside another mode'],
  ['HorizontalPodAutoscaler/web', 'spec.minReplicas=6', 'must not be more than maxReplicas'],
  ['PodDisruptionBudget/web', 'spec.maxUnavailable=1', 'minAvailable and maxUnavailable together'],
  ['ConfigMap/settings', 'data.[logo.png]=a', 'must not be in binaryData too'],
  ['Secret/tls', 'stringData.[tls.key]=', 'must have tls.crt and tls.key'],
  ['ClusterRoleBinding/prober', 'subjects.0.namespace=', 'required when kind is ServiceAccount'],
])('%s with %s is refused', (title, changes, reason) => {
  expect(broughtIn(title, changes)).toContainEqual(expect.stringContaining(reason));
});

test('an object has one controller, which may be named twice', () => {
  const owner = (uid) => `{apiVersion: v1, kind: Pod, name: a, uid: ${uid}, controller: true}`;
  const owners = (...uids) => `metadata.ownerReferences=[${uids.map(owner)}]`;
  expect(broughtIn('ConfigMap/settings', owners('a', 'a'))).toEqual([]);
  expect(broughtIn('ConfigMap/settings', owners('a', 'b'))).toHaveLength(1);
});

test('sizes count bytes, up to the limit itself', () => {
  const withText = (object, location, text) =>
    lines(
      violationsOf(
        update(object, location, () => text),
        admittedAs(object),
      ),
    );
  const settings = yaml('{apiVersion: v1, kind: ConfigMap, metadata: {name: a}}');
  expect(withText(settings, ['data', 'a'], 'ä'.repeat(2 ** 19))).toEqual([]);
  expect(withText(settings, ['data', 'a'], `${'ä'.repeat(2 ** 19)}a`)).toEqual([
    'data: must hold at most 1 MiB',
  ]);
  const custom = yaml('{apiVersion: example.com/v1, kind: Widget}');
  expect(withText(custom, ['metadata', 'annotations', 'a'], 'a'.repeat(2 ** 18 - 1))).toEqual([]);
  expect(withText(custom, ['metadata', 'annotations', 'a'], 'a'.repeat(2 ** 18))).toEqual([
    'metadata.annotations: must hold at most 256 KiB',
  ]);
});

test.each([
  ['Pod/plain', `${APP}.restartPolicy=Never`, 33, 34],
  ['Pod/web', `${APP}.env.0.name=1st`, 31, 32],
  ['Pod/agent', 'spec.dnsConfig.nameservers.0=010.0.0.1', 36, 35],
  ['Pod/plain', 'spec.resources.limits.pods=1', 34, 33],
  ['HorizontalPodAutoscaler/web', 'spec.minReplicas=0', 36, 37],
])('%s with %s is refused by 1.%i, and taken by 1.%i', (title, changes, strict, lenient) => {
  expect(broughtIn(title, changes, { version: strict })).toHaveLength(1);
  expect(broughtIn(title, changes, { version: lenient })).toEqual([]);
});

describe('on UPDATE', () => {
  const updated = (title, changes) => broughtIn(title, changes, { oldObject: objectCalled(title) });

  test("what is left over from a Service's old type is dropped, and so does no harm", () => {
    const changes = 'spec.type=ClusterIP; spec.loadBalancerSourceRanges=';
    expect(broughtIn('Service/balanced', changes)).toHaveLength(2);
    expect(updated('Service/balanced', changes)).toEqual([]);
  });

  test('a Service that is sent without its address cannot be given another', () => {
    const oldObject = changed(objectCalled('Service/web'), 'spec.clusterIP=10.0.0.1');
    expect(broughtIn('Service/web', 'spec.clusterIP=10.0.0.1', { oldObject })).toEqual([]);
    expect(broughtIn('Service/web', 'spec.clusterIP=None', { oldObject })).toEqual([
      'spec.clusterIP: must not change once it is allocated',
    ]);
  });

  test('some checks hold only then, and some only before', () => {
    const appArmor = 'metadata.annotations.[container.apparmor.security.beta.kubernetes.io/app]=';
    expect(broughtIn('Pod/hardened', appArmor)).toEqual([]);
    expect(updated('Pod/hardened', appArmor)).toHaveLength(1);
    expect(broughtIn('Ingress/web', 'spec.ingressClassName=other')).toHaveLength(1);
    expect(updated('Ingress/web', 'spec.ingressClassName=other')).toEqual([]);
  });

  test('a rule may write again what the API server once accepted', () => {
    const title = 'HorizontalPodAutoscaler/web';
    const oldObject = changed(objectCalled(title), 'spec.minReplicas=0');
    expect(broughtIn(title, 'spec.minReplicas=0', { oldObject })).toEqual([]);
  });
});

describe('only new violations count', () => {
  const sent = changed(objectCalled('Pod/plain'), `${APP}.ports=[{containerPort: 0}]`);
  const withFirst = (container) =>
    update(sent, ['spec', 'containers'], (containers) => [yaml(container), ...containers]);
  const found = (result) => lines(newViolations(sent, result, admittedAs(sent)));

  test('when a rule starts a spec that was missing altogether', () => {
    const stub = yaml('{apiVersion: apps/v1, kind: Deployment, metadata: {name: a}}');
    const brought = (change) => lines(newViolations(stub, changed(stub, change), admittedAs(stub)));
    expect(brought('spec.replicas=2')).toEqual([]);
    expect(brought('spec.replicas=-1')).toEqual(['spec.replicas: must be at least 0']);
  });

  test('when the invalid element has moved', () => {
    expect(found(withFirst('{name: a, image: a}'))).toEqual([]);
  });

  test('and the same mistake in a new element is one', () => {
    expect(found(withFirst('{name: a, image: a, ports: [{containerPort: 0}]}'))).toEqual([
      'spec.containers[0].ports[0].containerPort: must be from 1 to 65535',
    ]);
  });
});

test('passing over what is unchanged misses nothing', () => {
  const editor = new Editor(randomFrom(1));
  const schemaOf = (object) => BUILTIN_SCHEMAS.find(gvkOf(object));
  for (const object of OBJECTS) editor.learn(object, schemaOf(object));
  for (let count = 0; count < 600; count++) {
    const sent = editor.pick(OBJECTS);
    const { operation } = editor.edit(sent, schemaOf(sent));
    const result = applyJsonPatch(sent, [readOperation(operation)], () => {});
    const admitted = admittedAs(sent);
    const missed = withoutEarlier(
      violationsOf(result, admitted),
      newViolations(sent, result, admitted),
    );
    expect({ operation, missed }).toEqual({ operation, missed: [] });
  }
});

test('a value of the wrong type makes no check throw', () => {
  const locationsIn = (value, at = []) =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, part]) => {
          const location = [...at, Array.isArray(value) ? Number(key) : key];
          return [location, ...locationsIn(part, location)];
        })
      : [];
  for (const object of OBJECTS) {
    const admitted = admittedAs(object, { oldObject: object });
    const check = (location, value) =>
      newViolations(
        object,
        update(object, location, () => value),
        admitted,
      );
    expect(() => {
      for (const location of locationsIn(object)) {
        for (const value of [null, 2n ** 60n, [null]]) check(location, value);
      }
    }).not.toThrow();
  }
});
