import type { Owner } from '../kubernetes/controllers.ts';
import type { Context } from '../rules/context.ts';
import type { KindPattern } from '../rules/kinds.ts';
import type { LoadedRules } from '../rules/load/loader.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import type { KindSchema } from '../kubernetes/schema/openapi.ts';

/** All that a request is judged by. It never changes: a reload makes a new one. */
export interface Policy extends LoadedRules {
  readonly schemas: SchemaCatalog;
  readonly context: Context;
}

/** Keeps a policy current, from files or from a cluster. */
export interface PolicySource {
  /** Undefined until the rules, and the caches that they need, have first loaded. */
  readonly current: Policy | undefined;
  /** Calls the listener after each load. */
  onLoad(listener: (policy: Policy) => void): void;
  /**
   * The policy's context, sure to know this Namespace if it exists.
   */
  withNamespace(context: Context, name: string, timeout: number): Context | Promise<Context>;
  /** For each thing that is watched, the seconds since it was last known to be current. */
  watchAges(): Iterable<readonly [name: string, seconds: number]>;
  /** The schemas in the cluster's CRDs for these kinds, as far as they come in time. */
  customSchemas?(kinds: readonly KindPattern[], timeout: number): Promise<KindSchema[]>;
  /** What the source can fetch of objects' controllers. Neither call rejects. */
  readonly owners?: {
    /** Waits until the policy's context knows the owner's selector, or that it cannot be had. */
    learn(owner: Owner, timeout: number): Promise<void>;
    plannedChildren(owner: Owner): Promise<number>;
  };
  stop(): void;
}
