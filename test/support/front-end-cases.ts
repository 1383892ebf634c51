import { pod, rulesText, yaml } from './rules.ts';

// The one table of cases that every front end must answer alike. Those that need no cluster are in
// test/front-ends.test.ts, and the others in test/e2e/front-ends.test.ts.

export const NAMESPACE = yaml(
  '{apiVersion: v1, kind: Namespace, metadata: {name: shop, labels: {tier: gold}}}',
);

export const SETTINGS = yaml(`
  {apiVersion: v1, kind: ConfigMap, metadata: {name: settings, namespace: shop}, data: {region: eu}}`);

export const CRD = yaml(`
  apiVersion: apiextensions.k8s.io/v1
  kind: CustomResourceDefinition
  metadata: {name: routers.example.com}
  spec:
    group: example.com
    scope: Namespaced
    names: {kind: Router, plural: routers}
    versions:
      - name: v1
        served: true
        storage: true
        schema:
          openAPIV3Schema:
            type: object
            properties:
              spec:
                type: object
                properties:
                  routes:
                    type: array
                    x-kubernetes-list-type: map
                    x-kubernetes-list-map-keys: [path]
                    items: {type: object, required: [path], properties: {path: {type: string}, to: {type: string}}}`);

const router = (routes) => ({
  apiVersion: 'example.com/v1',
  kind: 'Router',
  metadata: { name: 'edge', namespace: 'shop' },
  spec: { routes },
});
const onPods = (steps, more = '') => `match: {kinds: [Pod]}\n${more}\npipeline: [${steps}]`;
const labelled = (labels) => pod({}, { labels });

export const CASES = [
  {
    name: "a merge into a custom kind's keyed list",
    rules: ['match: {kinds: [Router]}\npipeline: [{merge: {spec.routes: [{path: /b, to: new}]}}]'],
    object: router([{ path: '/a', to: 'old' }]),
    expected: router([
      { path: '/a', to: 'old' },
      { path: '/b', to: 'new' },
    ]),
  },
  {
    name: "a Namespace's labels",
    rules: [
      `match: {kinds: [Pod], namespaceLabels: tier=gold}
pipeline: [{set: {metadata.labels.tier: {$cel: namespaceObject.metadata.labels.tier}}}]`,
    ],
    object: pod(),
    expected: labelled({ tier: 'gold' }),
  },
  {
    name: 'a look-up',
    needsLookups: true,
    rules: [
      onPods(
        '{set: {metadata.labels.region: {$cel: lookups.settings.data.region}}}',
        'lookups: {settings: {kind: ConfigMap, namespace: shop, name: settings}}',
      ),
    ],
    object: pod(),
    expected: labelled({ region: 'eu' }),
  },
  {
    name: 'the request',
    rules: [
      onPods(`{set: {metadata.labels.by: {$cel: "request.namespace + '.' + request.kind.kind"}}}`),
    ],
    object: pod(),
    expected: labelled({ by: 'shop.Pod' }),
  },
  {
    name: 'an early rule on what a later one adds',
    rules: [
      onPods('{rewrite: {$containers.image: {regex: ^docker.io/, with: mirror/}}}'),
      onPods('{ensure: {spec.containers: [{name: proxy, image: docker.io/proxy:1}]}}'),
    ],
    object: pod(),
    expected: pod({
      containers: [
        { name: 'app', image: 'mirror/app:1' },
        { name: 'proxy', image: 'mirror/proxy:1' },
      ],
    }),
  },
  {
    name: 'a rule in audit mode',
    rules: [onPods('{set: {metadata.labels.a: b}}', 'mode: audit')],
    object: pod(),
    expected: pod(),
  },
].map((each) => ({ ...each, text: rulesText(...each.rules) }));
