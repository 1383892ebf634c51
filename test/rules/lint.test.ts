import { expect, test } from '@jest/globals';
import { remarksOn, run } from '../support/rules.ts';

const warningsOn = (kinds, steps, more = '') => {
  const { errors, warnings } = remarksOn(
    `match: {kinds: [${kinds}]}\npipeline: [${steps}]\n${more}`,
  );
  expect(errors).toEqual([]);
  return warnings;
};

test.each([
  ['Pod', '{default: {metadata: {labels: {team: x}}}}', /^5:23: .*as in metadata.labels.team$/],
  ['Collector', '{default: {spec: {sinks: {a: 1}}}}', /as in spec.sinks.a$/],
  ['Deployment', '{default: {$pod.spec: {hostname: a}}}', /as in \$pod.spec.hostname$/],
  [
    'Pod',
    '{set: {metadata: {labels: {team: x}}}}',
    /replaces all of metadata; .*"merge".* metadata.labels.team$/,
  ],
  ["'*'", '{at: metadata, set: {annotations: {a.b/c: x}}}', /annotations\["a.b\/c"\]$/],
  ['ConfigMap', '{set: {data: {a: b}}}', /replaces all of data/],
  ['PVC', '', /did you mean "PersistentVolumeClaim"/],
  ['svc', '', /did you mean "Service"/],
  ['apps/sts', '', /did you mean "StatefulSet"/],
  [
    'Pod',
    String.raw`{rewrite: {$containers.image: {regex: '^d/(.*)', with: 'm/\1'}}}`,
    /write 'm\/\$1'/,
  ],
  ['Pod', '{set: {metadata.labels.a: {cel: request.namespace}}}', /write \$cel/],
  ['Collector', '{merge: {spec.sinks: {a: {index: {cel: "1 + 1"}}}}}', /write \$cel/],
  [
    'Pod',
    '{set: {metadata.annotations.a: "{{ request.namespace }}"}}',
    /\{\$cel: request.namespace\}/,
  ],
  ['Pod', '{set: {metadata.annotations.a: "in {{ request.namespace }}"}}', /\{\$cel: EXPRESSION\}/],
  ['Pod', '{set: {metadata.annotations.a: "{{request.object.kind}}"}}', /\{\$cel: object.kind\}/],
  ['Pod', '{set: {metadata.labels.a: object.metadata.name}}', /\{\$cel: object.metadata.name\}/],
  ['Pod', '{default: {metadata.annotations.a: true}}', /put it in quotes$/],
  ['Pod', '{ensure: {$containers.env: [{name: PORT, value: 80}]}}', /put it in quotes$/],
  ['Deployment', '{set: {spec.replicas: "2"}}', /write 2 without quotes$/],
  ['Pod', '{set: {spec.imagePullSecrets: {name: a}}}', /in \[ \]$/],
  ['Pod', '{merge: {spec: {containers: [{(name): "*", tty: true}]}}}', /no anchors.*\[\*\]/],
  ['Pod', '{merge: {metadata: {labels: {+(team): a}}}}', /no anchors.*"default"/],
  ['Pod', '{merge: {spec.containers: [{name: "*", tty: true}]}}', /\$containers.FIELD$/],
  ['Pod', '{set: {$containers.env: [{name: TZ, value: UTC}]}}', /use "ensure"$/],
  ['CronJob', '{set: {spec.template.spec.hostname: a}}', /Pod template is at \$pod$/],
  [
    'Pod',
    '{set: {spec.securityContext.privileged: false}}',
    /at \$pod.spec.containers\[\*\].securityContext.privileged$/,
  ],
  ['Pod', `{set: {$containers.image: {$cel: "'m/' + self"}}}`, /move the path to "at"/],
  ['Pod', '{warn: {$cel: request.object.metadata.name}}', /write object without "request."$/],
  ['Pod', '{warn: {$cel: request.userinfo.username}}', /did you mean "userInfo"/],
  [
    'Pod',
    '{if: has(object.spec.nodeSelecter), warn: a}',
    /no field "nodeSelecter" in spec; did you mean "nodeSelector"/,
  ],
  ['$workloads', '{at: $containers, if: has(self.resource), warn: a}', /did you mean "resources"/],
  ['Pod', '{if: "object.spec.containers.exists(c, c.imag == 1)", warn: a}', /did you mean "image"/],
  ['Pod', '{warn: {$cel: namespaceObject.metadata.label.a}}', /did you mean "labels"/],
  [
    'Deployment',
    '{if: has(object.spec.containers), warn: a}',
    /at object.spec.template.spec.containers$/,
  ],
  ['Pod', '{ensure: {spec.containers: [{name: proxy}]}}', /has no "image"/],
  ['Pod', '{ensure: {$containers.volumeMounts: [{name: a}]}}', /has no "mountPath"/],
  [
    'PersistentVolumeClaim',
    '{default: {spec.storageClassName: fast}}',
    /default StorageClass.*use "set"/,
  ],
  ['ConfigMap', '{set: {data.config.level: debug}}', /"parse"/],
  ['Pod', '{set: {spec.containers.image: a}}', /write spec.containers\[\*\].image$/],
  ['Deployment', '{set: {"spec.containers[*].image": a}}', /at \$pod.spec.containers$/],
])('on %s, %s gets one warning with the cure', (kinds, steps, expected) => {
  expect(warningsOn(kinds, steps)).toEqual([expect.stringMatching(expected)]);
});

test.each([
  ['Pod', '{merge: {metadata: {labels: {team: x}}}}'],
  ['Pod', '{set: {metadata.labels: {$cel: object.metadata.annotations}}}'],
  ['Deployment', '{set: {spec.strategy: {type: Recreate}}}'],
  ['Collector', '{default: {spec.sinks.audit: {type: console, ep: "${NT} {{ .host }}"}}}'],
  ['ConfigMap', `{at: 'data["a.yaml"]', parse: yaml, if: has(self.x), default: {spec: {a: 1}}}`],
  ['Pod', String.raw`{rewrite: {$containers.image: {regex: a, with: 'C:\1'}}}`],
  ['Pod, Deployment', '{if: has(object.spec.replicas), warn: a}'],
  ['Pod, Collector', '{if: has(object.spec.sinks), warn: a}'],
  [
    'Pod',
    `{if: "has(object.metadata.labels.any) && object.spec.nodeSelector.pool == 'a'", warn: a}`,
  ],
  ['Pod', '{merge: {spec.containers: [{name: app, tty: true}]}}'],
  ['Pod', '{ensure: {spec.containers: [{name: a}]}}, {default: {spec.containers.a.image: b}}'],
  ['Pod', '{ensure: {spec.containers: [{name: a, image: {$cel: "\'b\'"}}]}}'],
  ['Pod', '{remove: [spec.volumes.secret]}'],
  ['Pod', '{at: $containers, if: "!has(self.env)", set: {env: [{name: TZ, value: UTC}]}}'],
  ['Pod', '{set: {$containers.args: [--quiet], spec.initContainers: []}}'],
  ['Pod', `{at: $containers.image, set: {.: {$cel: "self.lowerAscii()"}}}`],
  ['Pod', '{set: {$containers.workingDir: {$cel: self.metadata.name}}}'],
  ['ClusterPolicy', '{merge: {spec.pattern: {+(team): a}}}'],
  ['StatefulSet', '{default: {"spec.volumeClaimTemplates[*].spec.storageClassName": fast}}'],
])('on %s, %s gets none', (kinds, steps) => {
  expect(warningsOn(kinds, steps)).toEqual([]);
});

test("a look-up's kind and fields are checked too", () => {
  const reading = (lookup, cel) =>
    warningsOn('Pod', `{warn: {$cel: "${cel}"}}`, `lookups: {it: ${lookup}}`);
  expect(reading('{kind: cm, name: a}', 'lookups.it.data.a')[0]).toContain('"ConfigMap"');
  expect(reading('{kind: ConfigMap, name: a}', 'lookups.it.date.a')[0]).toContain('"data"');
  expect(reading('{kind: ConfigMap}', 'lookups.it[0].data.a')).toEqual([]);
});

test.each([
  ['{set: {spec.config.level: debug}}', '{spec: {config: "level: info"}}', '"parse"'],
  ['{set: {spec.routes.to: a}}', '{spec: {routes: [{path: /}]}}', '[*]'],
  ['{patch: [{op: add, path: /list/-, value: 1}]}', '{list: []}', 'pipeline[0] (patch)'],
  ['{set: {count: {$cel: object.count + 1}}}', '{count: 1}', 'keeps changing count'],
])('%s on %s fails with a message that has %s', (step, object, cure) => {
  expect(run(`pipeline: [${step}]`, object).failures[0].message).toContain(cure);
});

test.each([
  ['pipeline: [{append: {spec.tolerations: []}}]', 'did you mean "ensure"'],
  ['pipeline: [{delete: [spec.nodeName]}]', 'did you mean "remove"'],
  ['pipeline: [{patchStrategicMerge: {}}]', 'did you mean "merge"'],
  ['pipeline: []\nmatch: {resources: {kinds: [Pod]}}', 'did you mean "kinds"'],
  ['pipeline: []\nmatch: {selector: {app: web}}', 'did you mean "labels"'],
  ['pipeline: [{deny: {message: no, when: "true"}}]', '"deny: MESSAGE"'],
  ['pipeline: [{set: {"spec.tolerations[-]": {key: a}}}]', 'use "ensure"'],
])('%s is an error that says %s', (body, cure) => {
  expect(remarksOn(body).errors).toEqual([expect.stringContaining(cure)]);
});
