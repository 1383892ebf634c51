import { asMap, field, type Json, type JsonMap } from '../../../document/json.ts';
import type { Location } from '../../../document/location.ts';
import type { Admitted, Violation } from '../check.ts';
import { hasFeature, type Feature } from './features.ts';

/**
 * Reports what is wrong with a value. `before` is what was in its place in the object as sent: a
 * part that the two share by reference is passed over. So a check that reads two fields belongs
 * to a map that holds both.
 */
export type Validator = (value: Json, walk: Walk, before: Json | undefined) => void;

/** A key or a position: one part of a location. */
export type Step = string | number;

/** All that a validator goes by on CREATE, beside its value. */
export type Setting = Pick<Admitted, 'kind' | 'version'>;

/** One pass over an object. A violation gets its location on the way out, so no other costs one. */
export class Walk {
  readonly violations: Violation[] = [];

  constructor(readonly admitted: Admitted) {}

  /** Validates a part of the present value, which is one step away or several. */
  visit(at: Step | Location, validator: Validator, value: Json, before?: Json): void {
    const earlier = this.violations.length;
    validator(value, this, before);
    if (this.violations.length === earlier) return;
    this.amend(earlier, ({ location, reason }) => ({ location: [at, location].flat(), reason }));
  }

  /** Notes a violation in the present value, or in the part of it that the steps lead to. */
  report(reason: string, ...location: Location): void {
    this.violations.push({ location, reason });
  }

  /** Changes the violations that came after the first `earlier`. */
  amend(earlier: number, change: (violation: Violation) => Violation): void {
    for (let index = earlier; index < this.violations.length; index++) {
      this.violations[index] = change(this.violations[index]!);
    }
  }

  has(feature: Feature): boolean {
    return hasFeature(feature, this.admitted.version);
  }

  /** Whether the object is a Pod, which is defaulted and checked further than a template. */
  get isPod(): boolean {
    return this.admitted.kind.kind === 'Pod';
  }

  get isCreate(): boolean {
    return this.admitted.oldObject === null;
  }

  /** Whether a new object is judged here as it was in another walk. */
  createsAs(other: Setting | undefined): boolean {
    const { kind, version } = this.admitted;
    if (!other || !this.isCreate || other.version !== version) return false;
    return other.kind.kind === kind.kind && other.kind.version === kind.version;
  }

  /** A top-level map of the stored object; empty on CREATE. */
  stored(key: 'metadata' | 'spec' | 'status'): JsonMap {
    return asMap(field(this.admitted.oldObject, key));
  }
}
