// Custom kinds and the later admission plugins, with the real API server as the judge.
// DIFFERENTIAL_SCALE=20 tries that many times more edits, and DIFFERENTIAL_SEED other ones.
import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { BUILTIN_SCHEMAS } from '../../../src/kubernetes/schema/catalog.ts';
import { unmetFormat } from '../../../src/kubernetes/schema/formats.ts';
import { clusterStateIn } from '../../../src/kubernetes/validation/cluster-state.ts';
import { crdOf, gadget, GADGET_SCHEMA, schemaOf } from '../../support/gadget.ts';
import { eventually, useCluster } from '../harness/index.ts';
import { editsOf, FORMAT_SAMPLES, FORMATS, OUTDATED_SPECS, VALID_SPECS } from './custom-kinds.ts';
import { compare, EDITED, put, sample, useEditor } from './editor.ts';
import * as plugins from './plugins.ts';

const LONG = 3_600_000;
const cluster = useCluster();
const judge = useEditor(cluster);
const unchanged = (object) => object;
let version;

beforeAll(async () => {
  version = Number.parseInt((await cluster.must('GET', '/version')).minor);
});

/** Judges generated edits to those of some requests that the API server takes as they are. */
async function differential(subject, requests, edits, count) {
  const valid = [];
  for (const request of requests) {
    const { refusal } = await judge(request, unchanged, request.admitted);
    if (!refusal) valid.push(request);
  }
  expect(valid.length).toBeGreaterThan(requests.length / 2);
  const verdicts = [];
  for (const [request, edit] of sample(fc.tuple(fc.constantFrom(...valid), edits), count)) {
    verdicts.push(await judge(request, edit, request.admitted));
  }
  const { refused, taken, missed, blocked } = compare(subject, verdicts);
  expect(Math.min(refused, taken)).toBeGreaterThan(count / 20);
  // The one known difference: graft holds a custom kind to `int32` where the server does not yet.
  const isKnown = (verdict) => version < 36 && verdict.includes('expected an integer of 32 bits');
  return { missed, blocked: blocked.filter((verdict) => !isKnown(verdict)) };
}

const AGREEMENT = { missed: [], blocked: [] };

describe('a custom kind', () => {
  const path = '/apis/example.com/v1/namespaces/gadgets/gadgets';
  const crd = crdOf('Gadget', GADGET_SCHEMA);
  const admitted = () => ({ schema: schemaOf(crd), version });
  const stored = [];

  beforeAll(async () => {
    await cluster.must('POST', '/api/v1/namespaces', {
      metadata: { name: 'gadgets', labels: EDITED },
    });
    await cluster.apply(
      crdOf('Gadget', { type: 'object', 'x-kubernetes-preserve-unknown-fields': true }),
    );
    const specs = [...VALID_SPECS, ...OUTDATED_SPECS];
    for (const [index, spec] of specs.entries()) {
      await eventually(() => cluster.must('POST', path, gadget(spec, { name: `g${index}` })));
      await cluster.must('PATCH', `${path}/g${index}/status`, {
        status: { ready: 1, phase: 'ab'[index % 2] },
      });
    }
    await cluster.apply(crd);
    await eventually(
      async () => (await cluster.api('POST', `${path}?dryRun=All`, gadget('{}'))).status === 422,
    );
    for (const index of specs.keys()) stored.push(await cluster.must('GET', `${path}/g${index}`));
  }, 60_000);

  const updates = (suffix) =>
    stored.map((object) => ({
      method: 'PUT',
      path: `${path}/${object.metadata.name}${suffix}`,
      body: put(object, ['metadata', 'labels', 'touched'], 'yes'),
      admitted: admitted(),
    }));

  test(
    'on CREATE',
    async () => {
      const requests = VALID_SPECS.flatMap((spec) =>
        [{ name: 'gadget' }, { generateName: 'g-' }].map((metadata) => ({
          method: 'POST',
          path,
          body: { ...gadget(spec, metadata), status: { ready: 9 } },
          admitted: admitted(),
        })),
      );
      expect(await differential('CREATE', requests, editsOf('spec'), 300)).toEqual(AGREEMENT);
    },
    LONG,
  );

  test(
    'on UPDATE, with transition rules and ratcheting',
    async () => {
      expect(await differential('UPDATE', updates(''), editsOf('spec'), 300)).toEqual(AGREEMENT);
    },
    LONG,
  );

  test(
    'on its status',
    async () => {
      expect(await differential('status', updates('/status'), editsOf('status'), 50)).toEqual(
        AGREEMENT,
      );
    },
    LONG,
  );

  test('in each string format', async () => {
    const lists = FORMATS.map((format) => [
      format,
      { type: 'array', items: { type: 'string', format } },
    ]);
    const spec = { type: 'object', properties: Object.fromEntries(lists) };
    await cluster.apply(crdOf('Sample', { type: 'object', properties: { spec } }));
    const samples = '/apis/example.com/v1/namespaces/default/samples';
    await eventually(() => cluster.must('GET', samples));
    for (const format of FORMATS) {
      const object = { ...gadget({ [format]: FORMAT_SAMPLES }), kind: 'Sample' };
      const { body } = await cluster.api('POST', `${samples}?dryRun=All`, object);
      const fields = new Set(body.details?.causes.map((cause) => cause.field));
      const taken = FORMAT_SAMPLES.filter((_, index) => !fields.has(`spec.${format}[${index}]`));
      const passed = FORMAT_SAMPLES.filter((text) => !unmetFormat(text, format, version));
      expect({ format, taken: passed }).toEqual({ format, taken });
    }
  }, 60_000);
});

describe('the later admission plugins', () => {
  let stateOf;

  beforeAll(async () => {
    for (const [name, { labels, limits }] of Object.entries({
      ...plugins.SECURED,
      ...plugins.LIMITED,
    })) {
      await cluster.must('POST', '/api/v1/namespaces', {
        metadata: { name, labels: { ...labels, ...EDITED } },
      });
      if (!limits?.length) continue;
      const range = { metadata: { name }, spec: { limits } };
      await cluster.must('POST', `/api/v1/namespaces/${name}/limitranges`, range);
    }
    await cluster.apply({ apiVersion: 'v1', kind: 'List', items: plugins.CLASSES });
    const kinds = 'namespaces,limitranges,runtimeclasses,priorityclasses';
    const { stdout } = await cluster.kubectl(['get', kinds, '-A', '-o', 'json']);
    stateOf = clusterStateIn(JSON.parse(stdout).items);
  }, 60_000);

  function creations(namespaces, objects, resource = 'pods') {
    return namespaces.flatMap((namespace) => {
      const state = stateOf(namespace);
      const known = {
        ...state,
        runtimeClasses: { ...state.runtimeClasses, isComplete: true },
        priorityClasses: { ...state.priorityClasses, isComplete: true },
      };
      return objects.map((body) => {
        const schema = BUILTIN_SCHEMAS.find({ group: '', version: 'v1', kind: body.kind });
        const path = `/api/v1/namespaces/${namespace}/${resource}`;
        return { method: 'POST', path, body, admitted: { schema, version, cluster: known } };
      });
    });
  }

  test(
    'Pod Security',
    async () => {
      const requests = creations(Object.keys(plugins.SECURED), plugins.SECURE_PODS);
      expect(await differential('Pod Security', requests, plugins.SECURITY_EDITS, 300)).toEqual(
        AGREEMENT,
      );
    },
    LONG,
  );

  test(
    'LimitRanges of Pods',
    async () => {
      const requests = creations(Object.keys(plugins.LIMITED), plugins.SIZED_PODS);
      expect(await differential('LimitRanges', requests, plugins.RESOURCE_EDITS, 300)).toEqual(
        AGREEMENT,
      );
    },
    LONG,
  );

  test(
    'LimitRanges of claims',
    async () => {
      const spec = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } };
      const claim = {
        apiVersion: 'v1',
        kind: 'PersistentVolumeClaim',
        metadata: { name: 'data' },
        spec,
      };
      const edits = fc
        .tuple(
          fc.constantFrom('requests', 'limits'),
          fc.constantFrom('1G', '2G', '2048Mi', '2049Mi'),
        )
        .map(
          ([side, size]) =>
            (object) =>
              put(object, ['spec', 'resources', side, 'storage'], size),
        );
      const requests = creations(['whole', 'max'], [claim], 'persistentvolumeclaims');
      expect(await differential('claims', requests, edits, 40)).toEqual(AGREEMENT);
    },
    LONG,
  );

  test(
    'RuntimeClasses and PriorityClasses',
    async () => {
      const requests = creations(['open'], plugins.SIZED_PODS);
      expect(await differential('classes', requests, plugins.CLASS_EDITS, 150)).toEqual(AGREEMENT);
    },
    LONG,
  );
});
