import type { Json, JsonMap } from '../document/json.ts';
import type { Origin } from './origin.ts';
import type { Place } from './place.ts';
import type { ResourceSet } from './resource-set.ts';
import type { Written } from './sources/documents.ts';

/** What a generator makes, and how it is to join the other resources. */
export interface Generated {
  readonly value: JsonMap;
  readonly behavior?: string | undefined;
  readonly needsHash?: boolean;
  /** Where it is in the text that a program printed. */
  readonly place?: Place;
  readonly isFromChart?: boolean;
}

/** Makes resources. */
export type Generator = () => readonly Generated[] | Promise<readonly Generated[]>;

/** Changes, adds or deletes resources. */
export type Transformer = (set: ResourceSet) => void;

/** A user's program. It takes resources, or none if it is a generator, and gives resources. */
export type Program = (input: readonly Json[] | undefined) => Written[];

/** A generator or a transformer, with where it is configured. */
export interface Task<Run> {
  readonly run: Run;
  readonly place: Place;
  readonly origin: Origin;
}
