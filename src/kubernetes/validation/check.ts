import type { Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import type { Gvk } from '../../document/resource.ts';
import type { CostWatcher } from '../../expression/budget.ts';
import type { Schema } from '../schema/schema.ts';
import type { ClusterState } from './cluster-state.ts';

/** A reason for which the API server would refuse an object. */
export interface Violation {
  readonly location: Location;
  /** In plain words, without the location. It never quotes a Secret's values. */
  readonly reason: string;
  /** Tells it from others in its place, where the reason varies with the object. */
  readonly identity?: string;
}

/** What a check knows beside the object. */
export interface Admitted {
  readonly kind: Gvk;
  /** Empty for the object itself. */
  readonly subresource: string;
  /** What is stored, on UPDATE; otherwise null. */
  readonly oldObject: Json;
  readonly schema: Schema | undefined;
  /** For a Scale, the schema of the kind that it scales. */
  readonly scaledSchema?: Schema | undefined;
  /** The cluster's minor version, such as 36. If unknown, that of graft's own schemas. */
  readonly version?: number | undefined;
  /** What the admission plugins know of the object's namespace. */
  readonly cluster?: ClusterState | undefined;
  /** Watches the cost of a CRD's validation rules. */
  readonly watchCost?: CostWatcher | undefined;
}

/**
 * Finds violations in an object. If `sent` is given, it is the object before any rule ran, and the
 * check may pass over what the two share by reference.
 */
export type Check = (
  object: Json,
  admitted: Admitted,
  sent: Json | undefined,
) => readonly Violation[];
