import type { Json } from '../document/json.ts';
import type { Selector } from '../document/selector.ts';
import type { Expression } from '../expression/expression.ts';
import type { StreamFilter } from '../filters/filter.ts';
import type { Typed } from '../filters/value.ts';
import type { KindPattern } from './kinds.ts';
import type { Operation } from './request.ts';
import type { RuleFilter } from './run/rule-run.ts';
import type { RuleTest } from './tests.ts';

/** A rule, checked and compiled. */
export interface Rule {
  readonly name: string;
  /** The file, or the ConfigMap and key, that it came from. */
  readonly source: string;
  /** The rule as it was written. */
  readonly definition: Json;
  readonly order: number;
  readonly mode: 'enforce' | 'audit' | 'disabled';
  readonly onError: 'skip' | 'deny';
  readonly match: Match & {
    readonly operations: readonly Operation[];
    readonly subresources: readonly string[];
  };
  readonly exclude: readonly Match[];
  readonly variables: ReadonlyMap<string, Expression>;
  readonly lookups: ReadonlyMap<string, Lookup>;
  /** The pipeline: runs of steps that take one document, and between them those that take the whole stream. */
  readonly stages: readonly (RuleFilter | StreamStage)[];
  readonly tests: readonly RuleTest[];
  readonly hasDenyStep: boolean;
  readonly needsNamespace: boolean;
}

/** Conditions that must all hold. One that is absent holds. */
export interface Match {
  readonly kinds?: readonly KindPattern[] | undefined;
  readonly names?: readonly Glob[] | undefined;
  readonly namespaces?: readonly Glob[] | undefined;
  readonly labels?: Selector | undefined;
  readonly annotations?: Selector | undefined;
  readonly namespaceLabels?: Selector | undefined;
  readonly operations?: readonly Operation[] | undefined;
  readonly subresources?: readonly string[] | undefined;
  readonly if?: Expression | undefined;
}

export interface Glob {
  readonly text: string;
  readonly test: (name: string) => boolean;
}

/** Other objects that a rule reads. */
export interface Lookup {
  readonly kind: KindPattern;
  readonly namespace?: Typed<string> | undefined;
  readonly name?: Typed<string> | undefined;
  readonly labels?: Selector | undefined;
}

/** How a step is known in traces and messages. */
export interface StepLabel {
  /** Its place in the rule, such as `pipeline[0].pipeline[2]`. */
  readonly step: string;
  /** Its `name`, else its verb or kind. */
  readonly name: string;
}

export interface StreamStage extends StreamFilter {
  readonly label: StepLabel;
  readonly if: Expression | undefined;
}
