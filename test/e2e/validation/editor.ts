// Lets the real API server judge an edit that a webhook makes, and sets graft's verdict beside it.
import { once } from 'node:events';
import { createServer } from 'node:https';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll } from '@jest/globals';
import fc from 'fast-check';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import { diff, differences } from '../../../src/document/diff.ts';
import { validateDifferences } from '../../../src/kubernetes/schema/validate.ts';
import { newViolations } from '../../../src/kubernetes/validation/index.ts';
import { eventually } from '../harness/index.ts';

const SEED = Number(process.env['DIFFERENTIAL_SEED'] ?? 1);
const SCALE = Number(process.env['DIFFERENTIAL_SCALE'] ?? 1);

/** The label of the namespaces whose objects the editor is sent. */
export const EDITED = { edited: 'true' };

/** The same values on every run, unless the environment asks for others or for more. */
export const sample = (arbitrary, count) =>
  fc.sample(arbitrary, { seed: SEED, numRuns: count * SCALE, unbiased: true });

/** A copy with a value at a location, making maps on the way. Undefined removes. */
export function put(node, [step, ...rest], value) {
  if (step === undefined) return value;
  if (Array.isArray(node) !== (typeof step === 'number') && node !== undefined) return node;
  if (node === undefined && (value === undefined || typeof step === 'number')) return node;
  const child = put(node?.[step], rest, value);
  if (Array.isArray(node)) return node.toSpliced(step, 1, ...(child === undefined ? [] : [child]));
  const entries = Object.entries({ ...node, [step]: child });
  return Object.fromEntries(entries.filter(([, each]) => each !== undefined));
}

/** A webhook that makes whatever edit it is told to, and checks nothing. */
export function useEditor(cluster) {
  let server;
  let edit = (object) => object;
  let reviews = [];

  beforeAll(async () => {
    const pair = await selfSignedPair(['127.0.0.1']);
    server = createServer(pair, async (request, response) => {
      const { request: review, ...envelope } = await json(request);
      const result = edit(review.object);
      reviews.push({ ...review, result });
      const patch = Buffer.from(JSON.stringify(diff(review.object, result))).toString('base64');
      const answer = { uid: review.uid, allowed: true, patchType: 'JSONPatch', patch };
      response.end(JSON.stringify({ ...envelope, response: answer }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `https://127.0.0.1:${server.address().port}`;
    const everything = { apiGroups: ['*'], apiVersions: ['*'], resources: ['*/*'] };
    const webhook = {
      name: 'editor.graft.dev',
      clientConfig: { url, caBundle: btoa(pair.cert) },
      rules: [{ ...everything, operations: ['CREATE', 'UPDATE'], scope: 'Namespaced' }],
      namespaceSelector: { matchLabels: EDITED },
      admissionReviewVersions: ['v1'],
      sideEffects: 'None',
      reinvocationPolicy: 'IfNeeded',
    };
    await cluster.must(
      'POST',
      '/apis/admissionregistration.k8s.io/v1/mutatingwebhookconfigurations',
      {
        metadata: { name: 'editor' },
        webhooks: [webhook],
      },
    );
    await cluster.must('POST', '/api/v1/namespaces', {
      metadata: { name: 'probe', labels: EDITED },
    });
    await eventually(async () => {
      const probe = { metadata: { name: 'probe' } };
      await cluster.api('POST', '/api/v1/namespaces/probe/configmaps?dryRun=All', probe);
      return reviews.length > 0;
    });
  }, 60_000);
  afterAll(() => {
    server?.closeAllConnections();
    server?.close();
  });

  /** Sends a request as a dry run. `admitted` holds the schema and the cluster's state. */
  return async function judge({ method, path, body }, change, admitted) {
    edit = change;
    reviews = [];
    const response = await cluster.api(method, `${path}?dryRun=All`, body);
    edit = (object) => object;
    const refusal = response.status < 300 ? undefined : response.body.message;
    const violations = reviews.flatMap(({ object, result, kind, subResource, oldObject }) => [
      ...validateDifferences(result, differences(object, result), admitted.schema),
      ...newViolations(object, result, {
        ...admitted,
        kind,
        subresource: subResource ?? '',
        oldObject,
      }),
    ]);
    const patch = reviews[0] ? diff(reviews[0].object, reviews[0].result) : [];
    return { path, patch, refusal, violations };
  };
}

/** Counts the verdicts, and keeps those on which graft and the API server differ. */
export function compare(subject, verdicts) {
  const edits = verdicts.filter(({ patch }) => patch.length > 0);
  const refused = edits.filter(({ refusal }) => refusal);
  const taken = edits.filter(({ refusal }) => !refusal);
  const missed = refused.filter(({ violations }) => violations.length === 0);
  const blocked = taken.filter(({ violations }) => violations.length > 0);
  if (SCALE > 1) {
    const figures = `missed ${missed.length} of ${refused.length}, blocked ${blocked.length} of ${taken.length}`;
    process.stderr.write(`${subject}: ${figures}\n`);
  }
  const show = ({ path, patch, refusal, violations }) =>
    JSON.stringify({ path, patch, refusal, violations });
  return {
    refused: refused.length,
    taken: taken.length,
    missed: missed.map(show),
    blocked: blocked.map(show),
  };
}
