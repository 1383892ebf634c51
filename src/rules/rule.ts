import type { Json, JsonMap } from '../document/json.ts';
import type { Path } from '../document/path.ts';
import type { Selector } from '../document/selector.ts';
import type { Expression } from '../expression/expression.ts';
import type { Typed } from '../filters/value.ts';
import type { KindPattern } from './kinds.ts';
import type { Operation } from './request.ts';
import type { Step, StreamStep } from './steps/step.ts';

/** The names that every expression may read. */
export const CEL_VARIABLES = [
  'object',
  'oldObject',
  'request',
  'namespaceObject',
  'self',
  'variables',
  'lookups',
  'now',
];

/** A rule, checked and compiled. */
export interface Rule {
  readonly name: string;
  /** The file, or the ConfigMap and key, that it came from. */
  readonly source: string;
  /** The namespace of the team that it belongs to, which is all that it reaches. */
  readonly tenant?: string;
  /** The rule as it was written. */
  readonly definition: Json;
  readonly order: number;
  readonly mode: 'enforce' | 'audit' | 'disabled';
  readonly onError: 'skip' | 'deny';
  /** Whether the rule fails when the API server would refuse its result. */
  readonly serverChecks: boolean;
  /** Whether it reaches stored objects, and then whether it may restart their Pods. */
  readonly existing: 'update' | 'rollout' | undefined;
  readonly match: Match & {
    readonly operations: readonly Operation[];
    readonly subresources: readonly string[];
  };
  readonly exclude: readonly Match[];
  readonly variables: ReadonlyMap<string, Expression>;
  readonly lookups: ReadonlyMap<string, Lookup>;
  /** The pipeline: runs of steps joined into one, and between them those that take a stream. */
  readonly stages: readonly (Step | StreamStep)[];
  readonly tests: readonly RuleTest[];
  readonly hasDenyStep: boolean;
  /** Whether it writes no place twice, and so cannot undo its own change. */
  readonly writesOnce: boolean;
  readonly needsNamespace: boolean;
  /** Whether it may read what differs between two like requests, such as the time or the user. */
  readonly readsRequestDetails: boolean;
}

/** Conditions that must all hold. One that is absent holds. */
export interface Match {
  readonly kinds?: readonly KindPattern[] | undefined;
  readonly names?: readonly Glob[] | undefined;
  readonly namespaces?: readonly Glob[] | undefined;
  readonly labels?: Selector | undefined;
  /** Like `labels`, but it also holds if the stored object's labels meet it. */
  readonly objectSelector?: Selector | undefined;
  readonly annotations?: Selector | undefined;
  readonly namespaceLabels?: Selector | undefined;
  readonly operations?: readonly Operation[] | undefined;
  readonly subresources?: readonly string[] | undefined;
  readonly if?: Expression | undefined;
}

/** A pattern with `*` and `?`. */
export interface Glob {
  readonly text: string;
  readonly test: (name: string) => boolean;
}

/** Other objects that a rule reads. */
export interface Lookup {
  /** The team from whose caches it is served. */
  readonly tenant?: string;
  readonly kind: KindPattern;
  readonly namespace?: Typed<string> | undefined;
  readonly name?: Typed<string> | undefined;
  readonly labels?: Selector | undefined;
}

/** One of the cases that a rule must pass to load. */
export interface RuleTest {
  readonly name?: string | undefined;
  readonly object: JsonMap;
  readonly request?: JsonMap | undefined;
  readonly context?: readonly JsonMap[] | undefined;
  readonly now?: Date | undefined;
  readonly expect: {
    readonly unchanged?: boolean | undefined;
    readonly denied?: boolean | undefined;
    readonly object?: Json | undefined;
    readonly has?: readonly (readonly [Path, Json])[] | undefined;
    readonly lacks?: readonly Path[] | undefined;
  };
}
