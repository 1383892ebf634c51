import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { parse, parseAllDocuments } from 'yaml';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import { notOwnRbac } from '../../../src/cluster/installation/exclusions.ts';
import { binary, eventually, projectPath, run, startGraft, useCluster } from '../harness/index.ts';
import { MUTATING, SECRET } from './release.ts';

const chart = projectPath('charts/graft');
const helm = async (args, values = {}) =>
  (await run(binary('helm'), [...args, '--values=-'], { input: JSON.stringify(values) })).stdout;
const template = (values?, ...flags) =>
  helm(['template', 'graft', chart, '--namespace=graft', ...flags], values);
const objectsIn = (text) => parseAllDocuments(text).map((document) => document.toJS());
const render = async (kind, values?, ...flags) =>
  objectsIn(await template(values, ...flags)).filter((object) => object.kind === kind);
const podOf = async (values) => (await render('Deployment', values))[0].spec.template.spec;

const everything = {
  rules: { a: { match: { kinds: ['Pod'] }, pipeline: [{ warn: 'hello' }] } },
  lookups: [
    { apiGroups: [''], resources: ['configmaps'], namespaces: ['default', 'kube-public'] },
    { apiGroups: [''], resources: ['nodes'] },
  ],
  annotate: true,
  failurePolicy: 'Ignore',
  timeoutSeconds: 3,
  excludeNamespaces: ['infra'],
  namespaceSelector: {
    matchLabels: { a: 'b' },
    matchExpressions: [{ key: 'c', operator: 'Exists' }],
  },
  objectSelector: { matchExpressions: [{ key: 'skip', operator: 'DoesNotExist' }] },
  tls: { clientCA: (await selfSignedPair(['client'])).cert },
  image: { registry: 'registry.example', tag: 'next' },
  imagePullSecrets: [{ name: 'login' }],
  autoscaling: { enabled: true },
  priorityClassName: 'system-cluster-critical',
  tolerations: [{ operator: 'Exists' }],
  affinity: {
    podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [{ topologyKey: 'rack' }] },
  },
  podLabels: { team: 'platform' },
  podAnnotations: { note: 'yes' },
  hostNetwork: true,
  ports: { webhook: 10260 },
  networkPolicy: { enabled: true, webhookFrom: [{ ipBlock: { cidr: '10.0.0.0/28' } }] },
  dashboard: { enabled: true },
};
const withOperators = {
  serviceMonitor: { enabled: true },
  alerts: { enabled: true },
  tls: { certManager: { enabled: true } },
};

test.each([{}, everything, withOperators])(
  'lints, renders the same twice, and renders no key (%#)',
  async (values) => {
    await helm(['lint', '--strict', chart], values);
    const rendered = await template(values);
    expect(await template(values)).toBe(rendered);
    expect(rendered).not.toMatch(
      /PRIVATE KEY|tls\.key|caBundle:|helm\.sh\/hook|kind: CustomResourceDefinition/,
    );
  },
);

test.each([
  [{ replica: 3 }, 'replica'],
  [{ image: { tags: 'x' } }, 'tags'],
  [{ tls: { certManager: { enable: true } } }, 'enable'],
  [{ failurePolicy: 'fail' }, 'failurePolicy'],
  [{ resources: { limit: {} } }, 'limit'],
  [{ lookups: [{ apiGroups: [''], resources: ['pods'], namespace: 'a' }] }, 'namespace'],
  [{ lookups: [{ apiGroups: [''], resources: ['pods'], namespaces: [] }] }, 'namespaces'],
  [{ rules: { sink: { yaml: 'from an unescaped --set-file rules.sink.yaml' } } }, 'pipeline'],
  [{ rules: { a: 'x', 'a.yaml': 'y' } }, 'both be stored as a.yaml'],
  [{ tls: { existingSecret: 'mine', certManager: { enabled: true } } }, 'not both'],
  [{ tls: { lifetime: '59m', certManager: { enabled: true } } }, 'no lifetime under 1h'],
  [{ tls: { lifetime: '3599s', certManager: { enabled: true } } }, 'no lifetime under 1h'],
])('refuses the values %j', async (values, named) => {
  await expect(template(values)).rejects.toMatchObject({ stderr: expect.stringContaining(named) });
});

test('refuses Kubernetes before 1.30, and takes the suffixed versions of managed clusters', async () => {
  await expect(template({}, '--kube-version=1.29.9')).rejects.toThrow('>=1.30');
  expect(await render('Deployment', {}, '--kube-version=1.30.2-eks-1')).toHaveLength(1);
});

describe('rules', () => {
  test('from a file arrive as typed, in a labelled ConfigMap', async () => {
    const file = projectPath('examples/prod-sink.yaml');
    const [{ data, metadata }] = await render('ConfigMap', {}, `--set-file=rules.sink=${file}`);
    expect(data).toEqual({ 'sink.yaml': readFileSync(file, 'utf8') });
    expect(metadata.labels['graft.dev/rules']).toBe('true');
  });

  test.each([
    'a: "{{ x }} ${NT}"\n---\nb: 0644 # mode\n\n',
    '  indented\r\n\ttab é',
    'a: <no value>',
  ])('as the text %j arrive as typed', async (text) =>
    expect((await render('ConfigMap', { rules: { 'a.yml': text } }))[0].data).toEqual({
      'a.yml': text,
    }),
  );

  test('as fields become a Rule, with nulls and numbers kept', async () => {
    const rule = {
      match: { kinds: ['Pod'] },
      pipeline: [{ merge: { spec: { a: null, b: 10000000, c: '{{ x }}' } } }],
    };
    const [{ data }] = await render('ConfigMap', { rules: { mine: rule } });
    expect(parse(data['mine.yaml'])).toEqual({
      apiVersion: 'graft.dev/v1',
      kind: 'Rule',
      metadata: { name: 'mine' },
      ...rule,
    });
  });
});

test.each([
  ['1Gi', '--max-semi-space-size=8 --max-old-space-size=512'],
  ['0.5G', '--max-semi-space-size=8 --max-old-space-size=238'],
  [null, '--max-semi-space-size=8'],
])('caps the heap under a memory limit of %s', async (memory, value) => {
  const { containers } = await podOf({ resources: { limits: { memory } } });
  expect(containers[0].env).toContainEqual({ name: 'NODE_OPTIONS', value });
});

test('passes scheduling and image values to the Pod', async () => {
  const { imagePullSecrets, priorityClassName, tolerations, affinity } = everything;
  const containers = [{ image: 'registry.example/graft:next' }];
  const expected = {
    imagePullSecrets,
    priorityClassName,
    tolerations,
    affinity,
    hostNetwork: true,
    containers,
  };
  expect(await podOf(everything)).toMatchObject(expected);
  expect((await render('Deployment', everything))[0].spec).not.toHaveProperty('replicas');
});

test('opens each port to the peers named for it', async () => {
  expect((await render('NetworkPolicy', everything))[0].spec.ingress).toEqual([
    { ports: [{ port: 10260, protocol: 'TCP' }], from: everything.networkPolicy.webhookFrom },
    { ports: [{ port: 8081, protocol: 'TCP' }] },
  ]);
});

test('has cert-manager write the Secret that graft reads', async () => {
  const [{ spec }] = await render('Certificate', withOperators);
  const { args } = (await podOf(withOperators)).containers[0];
  expect(args.filter((arg) => arg.startsWith('--tls'))).toEqual([
    `--tls-secret=${spec.secretName}`,
  ]);
  expect(spec.dnsNames).toEqual(['graft.graft.svc']);
  expect((await render('Issuer', withOperators))[0].metadata.name).toBe(spec.issuerRef.name);
});

test.each(['3600s', '60m', '1h'])('gives cert-manager a lifetime of %s', async (lifetime) => {
  const tls = { lifetime, certManager: { enabled: true } };
  expect((await render('Certificate', { tls }))[0].spec.duration).toBe(lifetime);
});

test('asks AKS to leave the selectors of both webhook configurations alone', async () => {
  const configurations = objectsIn(await template()).filter(({ webhooks }) => webhooks);
  expect(configurations.map(({ metadata }) => metadata.annotations)).toEqual(
    Array(2).fill({ 'admissions.enforcer/disabled': 'true' }),
  );
});

test('names only cluster-wide roles and bindings that graft never stands in the way of', async () => {
  const names = objectsIn(await template(everything))
    .filter(({ kind }) => kind.startsWith('ClusterRole'))
    .map(({ metadata }) => metadata.name);
  expect(names).toContain('graft-lookups');
  expect(names.filter((name) => !notOwnRbac('graft').includes(`"${name}"`))).toEqual([]);
});

test.each([
  [true, false],
  [null, false],
  [false, true],
])('with serverChecks: %s, --no-server-checks is passed: %s', async (serverChecks, isPassed) => {
  const [{ args }] = (await podOf({ serverChecks })).containers;
  expect(args.includes('--no-server-checks')).toBe(isPassed);
});

test('has the version of the package', () => {
  const read = (path) => parse(readFileSync(projectPath(path), 'utf8'));
  expect(read('charts/graft/Chart.yaml').appVersion).toBe(read('package.json').version);
});

test('manifests/ is what the chart renders', async () => {
  const script = projectPath('scripts/generate-manifests.ts');
  const { stdout } = await run(projectPath('node_modules/.bin/tsx'), [script, binary('helm')]);
  expect(readFileSync(projectPath('manifests/graft.yaml'), 'utf8')).toBe(stdout);
});

describe('in the API server', () => {
  const cluster = useCluster();
  const install = (values) =>
    cluster.helm(
      ['upgrade', '--install', 'graft', chart, '-n', 'graft', '--create-namespace', '--values=-'],
      {
        input: JSON.stringify(values),
      },
    );

  /** Such as `get secrets default/name`, `list apps/deployments` or `post /dry-run`. */
  async function may(request, user = 'system:serviceaccount:graft:graft') {
    const [verb, what, where = ''] = request.split(' ');
    const [resource, group = ''] = what.split('/').reverse();
    const [namespace, name] = where.split('/');
    const asked = what.startsWith('/')
      ? { nonResourceAttributes: { verb, path: what } }
      : { resourceAttributes: { verb, group, resource, namespace, name } };
    const path = '/apis/authorization.k8s.io/v1/subjectaccessreviews';
    return (await cluster.must('POST', path, { spec: { user, ...asked } })).status.allowed;
  }
  async function allowedOf(requests, user?) {
    const answers = await Promise.all(requests.map((request) => may(request, user)));
    return requests.filter((_, index) => answers[index]);
  }

  test('the default Pod meets the restricted profile', async () => {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await cluster.must('POST', '/api/v1/namespaces', { metadata: { name: 'graft', labels } });
    const create = (spec) =>
      cluster.api('POST', '/api/v1/namespaces/graft/pods?dryRun=All', {
        metadata: { name: 'a' },
        spec,
      });
    expect((await create(await podOf({}))).status).toBe(201);
    expect((await create(await podOf({ hostNetwork: true }))).status).toBe(403);
  });

  test('graft may do what it needs, and no more', async () => {
    await install({});
    const webhooks = 'admissionregistration.k8s.io/mutatingwebhookconfigurations';
    const needed = [
      'watch configmaps graft',
      'watch namespaces',
      'patch secrets graft/graft-tls',
      'get /openapi/v3',
    ];
    const forbidden = [
      ...[
        'get secrets graft/other',
        'list secrets graft',
        'create secrets graft',
        'get secrets default/graft-tls',
      ],
      ...[
        'list configmaps default',
        'patch configmaps graft/a',
        'create events default',
        'list pods',
        'list nodes',
      ],
      ...[
        `patch ${webhooks} /other`,
        `create ${webhooks} /graft`,
        `list ${webhooks}`,
        'patch namespaces',
      ],
    ];
    expect(await allowedOf([...needed, ...forbidden])).toEqual(needed);
  });

  test('every option is accepted, and `lookups` grants reading alone, where it says', async () => {
    await install(everything);
    const granted = ['watch configmaps default', 'list configmaps kube-public', 'watch nodes'];
    const others = [
      'list configmaps',
      'get configmaps kube-system/a',
      'patch nodes',
      'list secrets default',
    ];
    expect(await allowedOf([...granted, ...others])).toEqual(granted);
  });

  test('without the flags that the chart passes, graft writes nothing', async () => {
    const versions = () =>
      Promise.all(
        [MUTATING, SECRET].map(
          async (path) => (await cluster.must('GET', path)).metadata.resourceVersion,
        ),
      );
    const before = await versions();
    const graft = await startGraft(['--namespace=graft'], { kubeconfig: cluster.kubeconfig });
    // By the time that it has loaded an edit, it would have written about the first load.
    const rules = '/api/v1/namespaces/graft/configmaps/graft-rules';
    await cluster.must('PATCH', rules, { metadata: { annotations: { edited: 'yes' } } });
    await eventually(() => expect(graft.logs.match(/"loaded":1/g)).toHaveLength(2));
    expect(await graft.stop('SIGTERM')).toBe(0);
    expect(await versions()).toEqual(before);
    expect((await cluster.must('GET', '/api/v1/namespaces/graft/events')).items).toEqual([]);
  });

  test('the dry-run role opens the dry-run routes', async () => {
    const routes = ['post /dry-run', 'post /rules/validate', 'get /rules', 'get /openapi.json'];
    await cluster.kubectl([
      'create',
      'clusterrolebinding',
      'ci',
      '--clusterrole=graft-dry-run',
      '--user=ci',
    ]);
    expect(await allowedOf([...routes, 'list secrets graft'], 'ci')).toEqual(routes);
    expect(await allowedOf(routes, 'other')).toEqual([]);
  });
});
