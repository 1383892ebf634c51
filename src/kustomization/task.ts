import type { Kustomization } from './kustomization.ts';
import { originBelow, type Origin } from './origin.ts';
import type { Place } from './place.ts';
import type { ResourceSet } from './resource-set.ts';

export type Transformer = (set: ResourceSet) => void;

/** A generator or a transformer, with where it is configured. */
export interface Task<Run> {
  readonly run: Run;
  readonly place: Place;
  readonly origin: Origin;
}

/** The origin of a built-in generator or transformer that a field of a kustomization stands for. */
export const originOfField = ({ root, fileName }: Kustomization, kind: string): Origin => ({
  ...originBelow(root.origin, fileName),
  by: { apiVersion: 'builtin', kind },
});
