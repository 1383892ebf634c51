import { asMap, field, type Json, type JsonMap } from '../../../document/json.ts';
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

/** One pass over an object: where it is, and what it has found. */
export class Walk {
  readonly violations: Violation[] = [];
  readonly #trail: Step[] = [];

  constructor(readonly admitted: Admitted) {}

  /** Validates a part of the present value. */
  visit(step: Step, validator: Validator, value: Json, before?: Json): void {
    this.#trail.push(step);
    validator(value, this, before);
    this.#trail.pop();
  }

  /** Validates a part that lies deeper, whether it has changed or not. */
  visitAt(steps: readonly Step[], validator: Validator, value: Json): void {
    this.#trail.push(...steps);
    validator(value, this, undefined);
    this.#trail.length -= steps.length;
  }

  /** Notes a violation in the present value, or in the part of it that the steps lead to. */
  report(reason: string, ...steps: readonly Step[]): void {
    this.violations.push({ location: [...this.#trail, ...steps], reason });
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

  /** A top-level map of the stored object; empty on CREATE. */
  stored(key: 'metadata' | 'spec' | 'status'): JsonMap {
    return asMap(field(this.admitted.oldObject, key));
  }
}
