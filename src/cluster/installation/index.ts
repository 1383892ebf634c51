import type { Logger } from 'pino';
import { messageOf } from '../../document/errors.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import type { ClusterPolicy } from '../policy.ts';
import type { Pair } from './certificates.ts';
import { Changeover } from './changeover.ts';
import { Duty } from './duty.ts';
import { LoadEvents } from './events.ts';
import { Issuer } from './issuer.ts';
import { areLatest } from './latest-rules.ts';
import { NamedObject } from './named-object.ts';
import { Registration } from './registration.ts';
import { isValid, readIdentity } from './tls-secret.ts';

export interface InstallationOptions {
  readonly namespace: string;
  /** The Secret that holds the serving certificate. */
  readonly tlsSecret: string;
  /** The host name to issue that certificate for, and its lifetime in milliseconds. Without it, the Secret is only read. */
  readonly tlsIssue?: string | undefined;
  readonly tlsLifetime: number;
  /** The name of the two webhook configurations to fill in. */
  readonly register?: string | undefined;
}

/** How long the API server is given to read the registration before a replica calls itself ready. */
const SETTLING = 1000;

/** What a replica does to keep its installation running: certificates, the webhooks' registration, and Events. */
export class Installation {
  readonly #stop = new AbortController();
  readonly #duties: Duty[] = [];
  readonly #objects = new Map<string, NamedObject>();
  readonly #namespace: string;
  readonly #secret: NamedObject;
  readonly #registrations: Registration[] = [];
  readonly #changeover: Changeover;
  #readyAt = Infinity;

  constructor(
    private readonly client: KubeClient,
    private readonly source: ClusterPolicy,
    { namespace, tlsSecret, tlsIssue, tlsLifetime, register }: InstallationOptions,
    serve: (pair: Pair) => void,
    private readonly log: Logger,
  ) {
    this.#namespace = namespace;
    this.#secret = this.#watch('', 'secrets', tlsSecret, namespace);
    this.#changeover = new Changeover(serve);
    this.#keep('use the certificate', () => this.#useCertificate());
    if (tlsIssue) {
      const issuer = new Issuer(this.#secret, { host: tlsIssue, lifetime: tlsLifetime }, log);
      this.#keep('issue a certificate', () =>
        issuer.round(this.#registrations[0]?.configuration.current),
      );
    }
    if (register) {
      const mutating = this.#register(
        'mutating',
        register,
        'mutate.graft.dev',
        ({ rules }) => rules.rules,
      );
      this.#register('validating', register, 'deny.graft.dev', ({ rules }) => rules.denying.rules);
      const events = new LoadEvents(client, log);
      this.#keep('write Events', () =>
        source.current && mutating.configuration.current !== undefined
          ? events.round(source.configMaps, source.current, mutating.webhook)
          : Infinity,
      );
    }
    source.onLoad(this.#wake);
  }

  /** Why the replica is not ready yet. Once it has been, no later fault takes it out of the Service. */
  get waitingFor(): string | undefined {
    if (Date.now() >= this.#readyAt) return undefined;
    return this.#changeover.serving
      ? 'the webhooks are not registered yet'
      : `the Secret ${this.#secret.name} holds no certificate yet`;
  }

  /** Whether each webhook configuration exists and asks for what the rules match. */
  registered(): [name: string, isCurrent: boolean][] {
    return this.#registrations.map(({ webhookName, state }) => [webhookName, state === 'current']);
  }

  watchAges(): [string, number][] {
    return Array.from(this.#objects, ([resource, { watch }]) => [resource, watch.age]);
  }

  stop(): void {
    this.#stop.abort();
    for (const { watch } of this.#objects.values()) watch.stop();
  }

  #useCertificate(): number {
    const next = readIdentity(this.#secret.current);
    const isTrusted = this.#registrations.every((each) => each.trusts(next?.authorities ?? []));
    const again = this.#changeover.round(next, isTrusted);
    const { serving } = this.#changeover;
    const hasRegistered = this.#registrations.every(({ state }) => state !== 'unknown');
    if (serving && isValid(serving.cert) && isTrusted && hasRegistered) {
      this.#readyAt = Math.min(this.#readyAt, Date.now() + SETTLING);
    }
    return again;
  }

  #register(
    type: string,
    name: string,
    webhook: string,
    rulesOf: Registration['rulesOf'],
  ): Registration {
    const configuration = this.#watch(
      'admissionregistration.k8s.io',
      `${type}webhookconfigurations`,
      name,
    );
    const registration = new Registration(configuration, webhook, rulesOf);
    this.#registrations.push(registration);
    this.#keep(`register the ${type} webhook`, async () => {
      const identities = [readIdentity(this.#secret.current), this.#changeover.serving];
      const authorities = identities.flatMap((identity) => identity?.authorities ?? []);
      if (!this.source.current || authorities.length === 0) return Infinity;
      const { configMaps } = this.source;
      const before = registration.state;
      return registration
        .round(this.source.current, authorities, () =>
          areLatest(this.client, this.#namespace, configMaps),
        )
        .finally(() => {
          if (registration.state === before) return;
          this.log.info({ webhook, state: registration.state }, 'the registration changed state');
          this.#wake();
        });
    });
    return registration;
  }

  #watch(group: string, resource: string, name: string, namespace?: string): NamedObject {
    const path = collectionPath({ group, version: 'v1', resource }, namespace);
    const object = new NamedObject(this.client, path, name, this.#wake, this.log);
    this.#objects.set(resource, object);
    return object;
  }

  #keep(task: string, round: () => number | Promise<number>): void {
    const onError = (error: unknown): void => {
      // A conflict is another replica having been quicker.
      if (!hasStatus(error, 409))
        this.log.error({ error: messageOf(error) }, `could not ${task}, and will try again`);
    };
    this.#duties.push(new Duty(round, onError, this.#stop.signal));
  }

  readonly #wake = (): void => this.#duties.forEach((duty) => duty.wake());
}
