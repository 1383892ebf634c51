// Keeps an installation working, with no leader: every replica runs the same reconcile loops, and
// of two that write at once, one meets a conflict and tries again.
//
//   issuer.ts                renews the certificate in the Secret (tls-secret.ts, certificates.ts)
//   certificate-rotation.ts  serves that certificate once the API servers trust it
//   registration.ts          fills in a webhook configuration: the rules give targets (targets.ts,
//                            served-kinds.ts, exclusions.ts), and those that the cluster allows
//                            (refusals.ts) give its webhooks (webhooks.ts)
//   reporter.ts              tells what became of each rule (events.ts, status-writer.ts)
import type { Logger } from 'pino';
import { messageOf } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import type { ClusterPolicy } from '../policy.ts';
import { CertificateRotation } from './certificate-rotation.ts';
import type { Pair } from './certificates.ts';
import { Issuer } from './issuer.ts';
import { areLatest } from './latest-rules.ts';
import { NamedObject } from './named-object.ts';
import { NO_REQUEUE, ReconcileLoop, type Reconcile } from './reconcile-loop.ts';
import { MUTATING, Registration, VALIDATING, type WebhookType } from './registration.ts';
import { Reporter } from './reporter.ts';
import { ServedKinds } from './served-kinds.ts';
import { isValid, readIdentity } from './tls-secret.ts';

/** The flags of `graft serve` that concern its installation. */
export interface InstallationOptions {
  readonly namespace: string;
  /** The Secret that holds the serving certificate. */
  readonly tlsSecret: string;
  /** The host name to issue that certificate for. Without it, the Secret is only read. */
  readonly tlsIssue?: string | undefined;
  /** In milliseconds. */
  readonly tlsLifetime: number;
  /** The name of the two webhook configurations to fill in. */
  readonly register?: string | undefined;
}

/** How long the API server is given to read the registration before a replica is ready. */
const READINESS_DELAY = 1000;
/** How long after it is ready a replica takes it that the Service leads to it. */
const ENDPOINT_DELAY = 10_000;

/** One replica's care of the certificate, the webhook configurations and the Events. */
export class Installation {
  readonly #stop = new AbortController();
  readonly #loops: ReconcileLoop[] = [];
  /** By resource. */
  readonly #watched = new Map<string, NamedObject>();
  readonly #namespace: string;
  readonly #secret: NamedObject;
  readonly #registrations: Registration[] = [];
  readonly #rotation: CertificateRotation;
  readonly #reporter: Reporter | undefined;
  #readyAt = Infinity;
  #reachableAt = Infinity;

  constructor(
    private readonly client: KubeClient,
    private readonly source: ClusterPolicy,
    { namespace, tlsSecret, tlsIssue, tlsLifetime, register }: InstallationOptions,
    serve: (pair: Pair) => void,
    private readonly log: Logger,
  ) {
    this.#namespace = namespace;
    this.#secret = this.#watch('', 'secrets', tlsSecret, namespace);
    this.#rotation = new CertificateRotation(serve);
    this.#addLoop('use the certificate', () => this.#useCertificate());
    if (tlsIssue) {
      const issuer = new Issuer(this.#secret, { host: tlsIssue, lifetime: tlsLifetime }, log);
      this.#addLoop('issue a certificate', () =>
        issuer.reconcile(this.#registrations[0]?.configuration.current),
      );
    }
    if (register) {
      const kinds = new ServedKinds(client);
      const mutating = this.#addRegistration(MUTATING, register, kinds);
      this.#addRegistration(VALIDATING, register, kinds);
      const reporter = new Reporter(client, source, mutating, log);
      this.#reporter = reporter;
      this.#addLoop('write Events', () => reporter.writeEvents());
      if (source.tenants) this.#addLoop('report to teams', () => reporter.writeToTeams());
      this.#addLoop("write the rules' status", () => reporter.writeStatus());
    }
    source.onLoad(this.#triggerAll);
    source.onStatus(this.#triggerAll);
  }

  /** Why the replica is not ready yet. Once it has been, no fault takes it out of the Service. */
  get waitingFor(): string | undefined {
    if (Date.now() >= this.#readyAt) return undefined;
    return this.#rotation.serving
      ? 'the webhooks are not registered yet'
      : `the Secret ${this.#secret.name} holds no certificate yet`;
  }

  /** The mutating webhook as it is registered, if this installation does that. */
  get webhook(): Json | undefined {
    return this.#registrations[0]?.webhook;
  }

  /** Whether each webhook configuration exists and asks for what the rules match. */
  registered(): [name: string, isCurrent: boolean][] {
    return this.#registrations.map(({ type, state }) => [type.webhookName, state === 'current']);
  }

  /** To be called for each review, since one proves that the Service leads here. */
  noteReview(): void {
    if (this.#reachableAt === 0 || Date.now() < this.#readyAt) return;
    this.#reachableAt = 0;
    this.#triggerAll();
  }

  /** Reports that a rule is in a loop, or with no message that it no longer is. */
  noteLoop(rule: string, message: string | undefined): void {
    if (message === undefined) this.#reporter?.loops.delete(rule);
    else this.#reporter?.loops.set(rule, message);
    this.#triggerAll();
  }

  watchAges(): [string, number][] {
    return Array.from(this.#watched, ([resource, { watch }]) => [resource, watch.age]);
  }

  stop(): void {
    this.#stop.abort();
    for (const { watch } of this.#watched.values()) watch.stop();
  }

  #useCertificate(): number {
    const next = readIdentity(this.#secret.current);
    const isTrusted = this.#registrations.every((each) => each.trusts(next?.authorities ?? []));
    const requeueAt = this.#rotation.reconcile(next, isTrusted);
    const { serving } = this.#rotation;
    const hasRegistered = this.#registrations.every(({ state }) => state !== 'unknown');
    const canServe = serving && isValid(serving.cert) && isTrusted && hasRegistered;
    if (canServe && this.#readyAt === Infinity) {
      this.#readyAt = Date.now() + READINESS_DELAY;
      this.#reachableAt = this.#readyAt + ENDPOINT_DELAY;
      this.#triggerAll();
    }
    return requeueAt;
  }

  #addRegistration(type: WebhookType, name: string, kinds: ServedKinds): Registration {
    const resource = `${type.name}webhookconfigurations`;
    const configuration = this.#watch('admissionregistration.k8s.io', resource, name);
    const registration = new Registration(configuration, type, kinds, this.log);
    this.#registrations.push(registration);
    this.#addLoop(`register the ${type.name} webhook`, () => this.#register(registration));
    return registration;
  }

  async #register(registration: Registration): Promise<number> {
    const identities = [readIdentity(this.#secret.current), this.#rotation.serving];
    const authorities = identities.flatMap((identity) => identity?.authorities ?? []);
    const { current: policy, configMaps } = this.source;
    if (!policy || authorities.length === 0) return NO_REQUEUE;

    const isLatest = (): Promise<boolean> => areLatest(this.client, this.#namespace, configMaps);
    const isReachable = Date.now() >= this.#reachableAt;
    const stateBefore = registration.state;
    try {
      const requeueAt = await registration.reconcile({
        policy,
        authorities,
        isReachable,
        isLatest,
      });
      return isReachable ? requeueAt : Math.min(requeueAt, this.#reachableAt);
    } finally {
      const { type, state } = registration;
      if (state !== stateBefore) {
        this.log.info({ webhook: type.webhookName, state }, 'the registration changed state');
        this.#triggerAll();
      }
    }
  }

  #watch(group: string, resource: string, name: string, namespace?: string): NamedObject {
    const path = collectionPath({ group, version: 'v1', resource }, namespace);
    const object = new NamedObject(this.client, path, name, this.#triggerAll, this.log);
    this.#watched.set(resource, object);
    return object;
  }

  #addLoop(task: string, reconcile: Reconcile): void {
    const onError = (error: unknown): void => {
      // A conflict only means that another replica was quicker.
      if (hasStatus(error, 409)) return;
      this.log.error({ error: messageOf(error) }, `could not ${task}, and will try again`);
    };
    this.#loops.push(new ReconcileLoop(reconcile, onError, this.#stop.signal));
  }

  readonly #triggerAll = (): void => {
    for (const loop of this.#loops) loop.trigger();
  };
}
