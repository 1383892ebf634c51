import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import { json } from 'node:stream/consumers';
import { admit } from '../../../src/admission/admit.ts';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import { equal, valueAt } from '../../../src/document/json.ts';
import { formatLocation } from '../../../src/document/location.ts';
import { gvkOf } from '../../../src/document/resource.ts';
import { applyJsonPatch, readOperation } from '../../../src/filters/json-patch.ts';
import { parseYaml } from '../../../src/formats/yaml.ts';
import { findBuiltin } from '../../../src/kubernetes/schema/builtin.ts';
import { SchemaCatalog } from '../../../src/kubernetes/schema/catalog.ts';
import { kindSchemasOf } from '../../../src/kubernetes/schema/openapi.ts';
import { validate } from '../../../src/kubernetes/schema/validate.ts';
import { EMPTY_CONTEXT } from '../../../src/rules/context.ts';
import { rulesOf } from '../../support/rules.ts';
import { eventually } from '../harness/eventually.ts';
import { Editor, randomFrom } from './edits.ts';

const OBJECTS = parseYaml(
  readFileSync(new URL('objects.yaml', import.meta.url), 'utf8'),
  'objects',
);

const groupPathOf = ({ apiVersion }) => (apiVersion === 'v1' ? 'api/v1' : `apis/${apiVersion}`);

function collectionOf(object) {
  const { resource, namespaced } = findBuiltin(gvkOf(object));
  const scope = namespaced ? `/namespaces/${object.metadata.namespace ?? 'default'}` : '';
  return `/${groupPathOf(object)}${scope}/${resource}`;
}

/**
 * Puts the same edit to the API server twice, from a webhook: once as it is, and once as graft
 * answers for a rule that makes it. Every such request is a dry run.
 */
export class Trials {
  #agent = new https.Agent({ keepAlive: true });
  #server;
  /** Gives the patch for the review in hand. */
  #answer = () => [];
  /** Valid requests, each with the latest valid body that edits have made of its own. */
  #requests = [];

  constructor(cluster, seed) {
    this.cluster = cluster;
    this.editor = new Editor(randomFrom(seed));
  }

  async start() {
    const documents = await Promise.all(
      [...new Set(OBJECTS.map(groupPathOf))].map((path) =>
        this.cluster.must('GET', `/openapi/v3/${path}`),
      ),
    );
    this.schemas = new SchemaCatalog(documents.flatMap(kindSchemasOf));
    for (const object of OBJECTS) await this.#store(object);
    const classes = async (path) => ({
      items: (await this.cluster.must('GET', `/apis/${path}`)).items,
      isComplete: true,
    });
    this.state = {
      version: Number((await this.cluster.must('GET', '/version')).minor),
      limitRanges: [],
      priorityClasses: await classes('scheduling.k8s.io/v1/priorityclasses'),
      runtimeClasses: await classes('node.k8s.io/v1/runtimeclasses'),
    };
    await this.#addSubresources();
    await this.#register();
  }

  stop() {
    this.#agent.destroy();
    this.#server?.close().closeAllConnections();
  }

  /** One edit: whether the API server takes it as it is, and whether graft got that wrong. */
  async next() {
    const request = this.editor.pick(this.#requests);
    const body = this.editor.pick([request.body, request.latest]);
    let review;
    let edit;
    const bare = await this.#send(request, body, (received) => {
      // The API server may call a webhook twice for an update, if its cache was behind.
      review ??= received;
      edit ??= this.editor.edit(review.object, this.schemas.find(review.kind));
      return [edit.operation];
    });
    const edited = applyJsonPatch(review.object, [readOperation(edit.operation)], () => {});
    const verdict = this.#admit(review, edit);
    const isPassedOn = equal(verdict.object, edited);
    const guarded = isPassedOn ? bare : await this.#send(request, body, () => verdict.patch);
    if (bare.isTaken) await this.#breed(request, edited);

    const [wanted, got] = [bare, guarded].map(({ body }) => valueAt(body, edit.location));
    const schema = this.schemas.find(review.kind);
    const isLost = !isPassedOn && !equal(wanted, got);
    return {
      subject: `${review.operation} ${[review.kind.kind, review.subResource].filter(Boolean).join('/')} ${formatLocation(edit.location)}`,
      name: review.name,
      operation: edit.operation,
      isRefused: !bare.isTaken,
      hasSlipped: !guarded.isTaken,
      isBlocked: bare.isTaken && (verdict.outcome.failures.length > 0 || isLost),
      breaksSchema: validate(edited, schema).length > validate(review.object, schema).length,
      server: guarded.body.message,
      graft: verdict.warnings.join('; '),
    };
  }

  #admit(review, { operation }) {
    const match = JSON.stringify({
      kinds: ['*'],
      operations: [review.operation],
      ...(review.subResource && { subresources: [review.subResource] }),
    });
    const rules = rulesOf(`match: ${match}\npipeline: [{patch: [${JSON.stringify(operation)}]}]`);
    const context = { ...EMPTY_CONTEXT, clusterState: () => this.state };
    const subject = { object: review.object, request: review };
    return admit(rules, subject, { schemas: this.schemas, context });
  }

  /** Now and then a valid result becomes an object to edit further, so that fields meet. */
  async #breed(request, edited) {
    if (this.editor.random() > 0.3 || JSON.stringify(edited).length > 20_000) return;
    if ((await this.#send(request, edited, () => [])).isTaken) request.latest = edited;
  }

  async #send({ method, path }, body, answer) {
    this.#answer = answer;
    const options = { agent: this.#agent };
    const call = () => this.cluster.api(method, `${path}?dryRun=All`, body, options);
    // A kept connection may have just closed. If a second one closes too, the API server gave up.
    const response = await call()
      .catch(call)
      .catch(({ message }) => ({ status: 500, body: { message } }));
    return { isTaken: response.status < 300, body: response.body };
  }

  async #store({ status, ...object }) {
    const collection = collectionOf(object);
    const path = `${collection}/${object.metadata.name}`;
    // A class takes a moment to reach the admission plugins' caches.
    let stored = await eventually(() => this.cluster.must('POST', collection, object));
    if (status) stored = await this.cluster.must('PATCH', `${path}/status`, { status });
    delete stored.metadata.managedFields;
    this.editor.learn(object, this.schemas.find(gvkOf(object)));

    const body = { ...object, metadata: { ...object.metadata, name: 'new' } };
    const create = { method: 'POST', path: collection, body, latest: body };
    // Larger objects get more edits, and a Pod's spec can hardly be updated.
    const weight = Math.ceil(JSON.stringify(stored.spec ?? {}).length / 300);
    this.#requests.push(...Array(weight).fill(create));
    const update = { method: 'PUT', path, body: stored, latest: stored };
    this.#requests.push(...Array(object.kind === 'Pod' ? 1 : Math.ceil(weight / 2)).fill(update));
    // As `kubectl replace` sends it, without what the API server added.
    const replace = { method: 'PUT', path, body: object, latest: object };
    if ((await this.#send(replace, object, () => [])).isTaken) this.#requests.push(replace);
  }

  async #addSubresources() {
    const debug = { name: 'debug', image: 'debug:1', targetContainerName: 'app' };
    const changes = {
      '/api/v1/namespaces/default/pods/web/ephemeralcontainers': { ephemeralContainers: [debug] },
      '/api/v1/namespaces/default/pods/web/resize': {},
      '/apis/apps/v1/namespaces/default/deployments/web/scale': { replicas: 3 },
    };
    for (const [path, change] of Object.entries(changes)) {
      const { status, body: stored } = await this.cluster.api('GET', path);
      // Older versions have no resize.
      if (status === 404) continue;
      const body = { ...stored, spec: { ...stored.spec, ...change } };
      this.#requests.push({ method: 'PUT', path, body, latest: body });
    }
  }

  async #register() {
    const { cert, key } = await selfSignedPair(['127.0.0.1']);
    let calls = 0;
    this.#server = https.createServer({ cert, key }, async (incoming, outgoing) => {
      const { request, ...review } = await json(incoming);
      calls++;
      const patch = Buffer.from(JSON.stringify(this.#answer(request))).toString('base64');
      const response = { uid: request.uid, allowed: true, patchType: 'JSONPatch', patch };
      outgoing.setHeader('content-type', 'application/json');
      outgoing.end(JSON.stringify({ ...review, response }));
    });
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    const webhook = {
      name: 'edits.example.com',
      clientConfig: {
        url: `https://127.0.0.1:${this.#server.address().port}`,
        caBundle: btoa(cert),
      },
      admissionReviewVersions: ['v1'],
      sideEffects: 'None',
      timeoutSeconds: 30,
      rules: [{ apiGroups: ['*'], apiVersions: ['*'], resources: ['*/*'], operations: ['*'] }],
      matchConditions: [{ name: 'dry-runs', expression: 'request.dryRun' }],
    };
    await this.cluster.must(
      'POST',
      '/apis/admissionregistration.k8s.io/v1/mutatingwebhookconfigurations',
      { metadata: { name: 'edits' }, webhooks: [webhook] },
    );
    const [first] = this.#requests;
    await eventually(async () => {
      await this.#send(first, first.body, () => []);
      return calls > 0;
    });
  }
}
