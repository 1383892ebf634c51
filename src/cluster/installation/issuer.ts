import type { Logger } from 'pino';
import type { Json, JsonMap } from '../../document/json.ts';
import { annotationsOf, labelsOf } from '../../document/resource.ts';
import type { NamedObject } from './named-object.ts';
import { readIdentity, renewalTime, renewedData } from './tls-secret.ts';

/** A Secret that has gone may be the start of an uninstallation, which should not find a new one behind it. */
const WAIT_BEFORE_REMAKING = 2000;

/** The marks by which Helm knows an object as its release's, to upgrade and remove. They never change in a release. */
const RELEASE_MARK =
  /^(app\.kubernetes\.io\/(name|instance|managed-by)|meta\.helm\.sh\/release-name(space)?)$/;

/** Keeps a valid certificate in the Secret. Of replicas that try at once, one wins and the others meet a conflict. */
export class Issuer {
  #remakeAt: number | undefined;

  constructor(
    private readonly secret: NamedObject,
    private readonly wanted: { readonly host: string; readonly lifetime: number },
    private readonly log: Logger,
  ) {}

  /** `sibling` is another object of the same installation, if there is one. */
  async round(sibling: Json | undefined): Promise<number> {
    const { current } = this.secret;
    if (current === undefined) return Infinity;
    if (current === null) return this.#remake(sibling);
    this.#remakeAt = undefined;

    const { host, lifetime } = this.wanted;
    const identity = readIdentity(current);
    const due = renewalTime(identity, host);
    if (Date.now() < due) return due;
    await this.secret.update(current, { data: await renewedData(identity, host, lifetime) });
    this.log.info({ secret: this.secret.name }, 'certificate issued');
    return Infinity;
  }

  /** It is made empty, and filled like any other, because an apply would overwrite another replica's certificate. */
  async #remake(sibling: Json | undefined): Promise<number> {
    this.#remakeAt ??= Date.now() + WAIT_BEFORE_REMAKING;
    if (Date.now() < this.#remakeAt) return this.#remakeAt;
    const marks = (all: JsonMap): JsonMap =>
      Object.fromEntries(Object.entries(all).filter(([key]) => RELEASE_MARK.test(key)));
    const metadata = {
      labels: marks(labelsOf(sibling)),
      annotations: marks(annotationsOf(sibling)),
    };
    await this.secret.create({ apiVersion: 'v1', kind: 'Secret', metadata });
    return Infinity;
  }
}
