import type { Logger } from 'pino';
import type { Json, JsonMap } from '../../document/json.ts';
import { annotationsOf, labelsOf } from '../../document/resource.ts';
import type { NamedObject } from './named-object.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';
import { readIdentity, renewalTime, renewedData } from './tls-secret.ts';

/** A deleted Secret may mean that graft is being uninstalled, which must leave no Secret behind. */
const RECREATE_DELAY = 2000;

/** The labels and annotations by which Helm knows that an object belongs to a release. */
const HELM_OWNERSHIP_KEY =
  /^(app\.kubernetes\.io\/(name|instance|managed-by)|meta\.helm\.sh\/release-name(space)?)$/;

/** Keeps a valid certificate in the Secret. If replicas try at once, only one succeeds. */
export class Issuer {
  #recreateAt: number | undefined;

  constructor(
    private readonly secret: NamedObject,
    private readonly wanted: { readonly host: string; readonly lifetime: number },
    private readonly log: Logger,
  ) {}

  /** `sibling` is another object of the Helm release, whose ownership a new Secret copies. */
  async reconcile(sibling: Json | undefined): Promise<number> {
    const { current } = this.secret;
    if (current === undefined) return NO_REQUEUE;
    if (current === null) return this.#recreate(sibling);
    this.#recreateAt = undefined;

    const { host, lifetime } = this.wanted;
    const identity = readIdentity(current);
    const due = renewalTime(identity, host);
    if (Date.now() < due) return due;
    await this.secret.update(current, { data: await renewedData(identity, host, lifetime) });
    this.log.info({ secret: this.secret.name }, 'certificate issued');
    return NO_REQUEUE;
  }

  /** Creates it empty, since applying a certificate could overwrite another replica's. */
  async #recreate(sibling: Json | undefined): Promise<number> {
    this.#recreateAt ??= Date.now() + RECREATE_DELAY;
    if (Date.now() < this.#recreateAt) return this.#recreateAt;
    const ownership = (all: JsonMap): JsonMap =>
      Object.fromEntries(Object.entries(all).filter(([key]) => HELM_OWNERSHIP_KEY.test(key)));
    const metadata = {
      labels: ownership(labelsOf(sibling)),
      annotations: ownership(annotationsOf(sibling)),
    };
    await this.secret.create({ apiVersion: 'v1', kind: 'Secret', metadata });
    return NO_REQUEUE;
  }
}
