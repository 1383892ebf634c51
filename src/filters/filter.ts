import type * as z from 'zod';
import { valueAt, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import type { Path } from '../document/path.ts';
import { find, resolve, update, type Change, type Found } from '../document/walk.ts';
import type { Budget } from '../expression/budget.ts';
import type { Variables } from '../expression/expression.ts';
import type { CelValue } from '../expression/values.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import { compiled, fields } from './options.ts';
import type { Filtered } from './report.ts';

/**
 * Gives the whole document, changed. It is pure, copies on write, and returns the same document to
 * change nothing.
 */
export type Filter = (document: Json, scope: Scope) => Filtered;

/** Works on all the documents that a rule matches at once. */
export interface StreamFilter {
  /** Gives each document's result in its place, or undefined for one merged into another. */
  stream(documents: readonly Json[], scopes: readonly Scope[]): readonly (Filtered | undefined)[];
}

/** Where in the document a step is at work. */
export interface Scope {
  /** The node that paths start at, and that CEL calls `self`. */
  readonly self: Location;
  /** Whether `self` was found by its position in a list. */
  readonly byPosition: boolean;
  /** The nodes named by `as`. */
  readonly bindings: Readonly<Record<string, Json>> | undefined;
  /** What CEL calls `object`, where that is not the document that the step is given. */
  readonly object: Json | undefined;
  /** The schema of the document that the step is given. */
  readonly schema: Schema | undefined;
  readonly run: Run;
}

/** What is the same for all steps, while one rule runs on one object. */
export interface Run {
  readonly budget: Budget;
  /** A CEL variable such as `request`. */
  variable(name: string): CelValue;
}

/** What a step may say: a syntax, whose result is the filter. */
export interface FilterDefinition {
  /** Reads a step's own keys: all but `kind`, `name`, `if`, `at`, `as` and `parse`. */
  readonly syntax: z.ZodType<Filter | StreamFilter>;
  readonly keys: readonly string[];
  /** Set for a filter that makes no sense at admission, and is refused there on load. */
  readonly filesOnly?: boolean;
}

/**
 * Defines a filter by its keys and their meaning. `build` runs once, on load, and may throw an
 * InputError.
 */
export function defineFilter<Shape extends z.ZodRawShape>(
  shape: Shape,
  build: (options: z.output<z.ZodObject<Shape>>) => Filter | StreamFilter,
  traits: Pick<FilterDefinition, 'filesOnly'> = {},
): FilterDefinition {
  return { syntax: compiled(fields(shape), build), keys: Object.keys(shape), ...traits };
}

/** Changes the nodes that a step's path leads to. */
export function updateAt(document: Json, path: Path, scope: Scope, change: Change): Json {
  const segments = resolve(path, document, scope.self);
  return segments ? update(document, segments, change, scope.schema) : document;
}

/** The nodes that a step's path leads to. */
export function findAt(document: Json, path: Path, { self }: Scope): Found[] {
  const segments = resolve(path, document, self);
  return segments ? find(document, segments) : [];
}

/** What CEL sees at a step. */
export function variablesAt(document: Json, { self, bindings, object, run }: Scope): Variables {
  return (name) => {
    if (name === 'object') return object === undefined ? document : object;
    if (name === 'self') return valueAt(document, self) ?? null;
    return bindings && Object.hasOwn(bindings, name) ? bindings[name] : run.variable(name);
  };
}
