import { equal, withField, type Json } from '../document/json.ts';
import { labelsOf } from '../document/resource.ts';
import { update } from '../document/walk.ts';
import { annotate } from './annotations.ts';
import { ResourceSet } from './resource-set.ts';
import type { Task, Transformer } from './task.ts';

/**
 * A resource without what a validator may touch: its own label, and the spelling of annotations.
 */
const comparable = (value: Json): Json =>
  update(annotate(value), ['metadata', 'labels'], () =>
    withField(labelsOf(value), 'validated-by', undefined),
  );

/** Runs a transformer that must change nothing. It need not print what it was given. */
export function validate(set: ResourceSet, { run, place }: Task<Transformer>): void {
  const before = new Map([...set].map((resource) => [resource, resource.asJson()]));
  place.locateErrors(() => run(new ResourceSet(set)));
  for (const [resource, value] of before) {
    if (equal(comparable(value), comparable(resource.asJson()))) continue;
    throw place.error(
      `this validator changed ${resource.toString()}; list it under "transformers" if it should`,
    );
  }
}
