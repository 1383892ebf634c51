import type { Logger } from 'pino';
import { messageOf } from '../document/errors.ts';
import { valueAt, type Json } from '../document/json.ts';
import { gvkOf, metadataField } from '../document/resource.ts';
import { plannedChildren, selectingResource, type Owner } from '../kubernetes/controllers.ts';
import { collectionPath, hasStatus, type KubeClient } from './client.ts';

const MAX_OWNERS = 2000;
/** In milliseconds: how long an owner that could not be read is not asked for again. */
const RETRY_AFTER = 5000;
/** In milliseconds: the time for a call that no request waits for. */
const UNHURRIED = 10_000;

interface Known {
  /** Null if it could not be read. */
  readonly selector: Json;
  readonly expires: number;
}

/**
 * The selectors of the controllers whose children rules have lately labelled. A selector never
 * changes, so each is fetched once, and the one that was used longest ago makes room.
 */
export class Owners {
  readonly #known = new Map<string, Known>();
  readonly #fetching = new Map<string, Promise<void>>();
  #hasWarned = false;

  constructor(
    private readonly client: KubeClient,
    private readonly log: Logger,
  ) {}

  /** Undefined until `learn` has been tried. */
  selectorOf({ uid }: Owner): Json | undefined {
    const known = this.#known.get(uid);
    if (!known) return undefined;
    this.#known.delete(uid);
    if (known.expires < performance.now()) return undefined;
    this.#known.set(uid, known);
    return known.selector;
  }

  /** Fetches an owner's selector. The Pods of one scale-up share the call. It never rejects. */
  learn(owner: Owner, timeout: number): Promise<void> {
    let fetching = this.#fetching.get(owner.uid);
    if (!fetching) {
      fetching = this.#learn(owner, timeout).finally(() => this.#fetching.delete(owner.uid));
      this.#fetching.set(owner.uid, fetching);
    }
    return fetching;
  }

  /** How many children an owner may rightly make in one go; none, if that cannot be told. */
  async plannedChildren(owner: Owner): Promise<number> {
    return plannedChildren(await this.#fetch(owner, UNHURRIED));
  }

  async #learn(owner: Owner, timeout: number): Promise<void> {
    const selector = valueAt(await this.#fetch(owner, timeout), ['spec', 'selector']);
    if (this.#known.size >= MAX_OWNERS) this.#known.delete(this.#known.keys().next().value!);
    // Only a selector's expressions can shun a label.
    const known = selector
      ? {
          selector: { matchExpressions: valueAt(selector, ['matchExpressions']) ?? [] },
          expires: Infinity,
        }
      : { selector: null, expires: performance.now() + RETRY_AFTER };
    this.#known.set(owner.uid, known);
  }

  async #fetch(owner: Owner, timeout: number): Promise<Json> {
    const resource = selectingResource(owner);
    // Anyone may write an owner's name, so it must not be able to lead to another path.
    if (!resource || !NAME.test(owner.name) || !NAME.test(owner.namespace)) return null;
    const { group, version } = gvkOf({ apiVersion: owner.apiVersion });
    const path = `${collectionPath({ group, version, resource }, owner.namespace)}/${owner.name}`;
    try {
      const signal = AbortSignal.timeout(Math.ceil(timeout));
      const found = await this.client.request('GET', path, { signal });
      return metadataField(found, 'uid') === owner.uid ? found : null;
    } catch (error) {
      if (hasStatus(error, 403) && !this.#hasWarned) {
        this.#hasWarned = true;
        const effect =
          "a label that a rule adds to a Pod is not checked against its owner's selector";
        this.log.warn({ error: messageOf(error) }, effect);
      }
      return null;
    }
  }
}

const NAME = /^[a-z0-9][a-z0-9.-]{0,252}$/;
