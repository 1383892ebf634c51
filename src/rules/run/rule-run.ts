import { limitError } from '../../document/errors.ts';
import { diff } from '../../document/diff.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { labelsOf } from '../../document/resource.ts';
import { Budget, OUT_OF_TIME } from '../../expression/budget.ts';
import type { Expression } from '../../expression/expression.ts';
import type { CelValue } from '../../expression/values.ts';
import { variablesAt, type Restyle, type Run, type Scope } from '../../filters/filter.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { EMPTY_CONTEXT, type Context } from '../context.ts';
import type { Mismatch } from '../match.ts';
import type { StepTrace } from '../outcome.ts';
import { isNamespace, type Request } from '../request.ts';
import type { Rule, StepLabel } from '../rule.ts';
import type { Mutation } from './mutation.ts';
import { ruleVariable } from './variables.ts';

export interface RuleScope extends Scope {
  readonly run: RuleRun;
}

export type RuleFilter = (document: Json, scope: RuleScope) => Json;

const NOTHING: readonly never[] = [];

/** One rule's turn at one object, in one pass: what its steps need, and what came of them. */
export class RuleRun implements Run {
  readonly pass: number;
  readonly request: Request;
  readonly schema: Schema | undefined;
  readonly budget: Budget;
  readonly scope: RuleScope = { self: NOTHING, byPosition: false, bindings: undefined, run: this };
  document: Json;

  mismatch: Mismatch | undefined;
  error: unknown;
  /** The step at work, which after a failure is the one that failed. */
  step: StepLabel | undefined;
  warnings: readonly string[] = NOTHING;
  denials: readonly string[] = NOTHING;
  restyles: readonly Restyle[] = NOTHING;
  dropped = false;
  /** Whether a filter of the whole stream took the document out, rather than one that it failed to pass. */
  isMergedAway = false;
  hasRemovedByPosition = false;
  readonly trace: StepTrace[] | undefined;

  #variables: Map<string, CelValue> | undefined;
  #remark: Pick<StepTrace, 'result' | 'reason'> | undefined;

  constructor(
    readonly rule: Rule,
    readonly mutation: Mutation,
    /** The document as the rule found it. */
    readonly found: Json = mutation.document,
    private readonly isFinal = mutation.options.readOnly === true,
  ) {
    const { deadline, trace } = mutation.options;
    this.pass = mutation.pass;
    this.request = mutation.request;
    this.schema = mutation.schema;
    this.document = found;
    this.trace = trace ? [] : undefined;
    // A rule gets half of the time that is left at most, so that a slow one cannot fail those after it.
    const now = deadline === undefined ? 0 : performance.now();
    this.budget = new Budget(deadline && Math.min((now + deadline) / 2, now + MAX_TURN));
    if (deadline !== undefined && now > deadline) this.error = limitError(OUT_OF_TIME);
  }

  get isDeletion(): boolean {
    return this.request.operation === 'DELETE';
  }

  /** Whether only `deny` and `warn` act. */
  get isReadOnly(): boolean {
    return this.isDeletion || this.request.operation === 'CONNECT' || this.isFinal;
  }

  get isActive(): boolean {
    return !this.mismatch && this.error === undefined && !this.dropped;
  }

  /** Whether its changes are in the mutation's document. */
  get hasChanged(): boolean {
    return this.error === undefined && this.document !== this.found && this.rule.mode === 'enforce';
  }

  get context(): Context {
    const { context = EMPTY_CONTEXT } = this.mutation.options;
    return typeof context === 'function' ? context(this.rule) : context;
  }

  /** As a webhook's `namespaceSelector` sees them: a Namespace is judged by its own labels. */
  namespaceLabels(): JsonMap {
    const { kind, namespace } = this.request;
    const labels = labelsOf(isNamespace(kind) ? this.document : this.context.namespace(namespace));
    return namespace && !labels[NAME_LABEL] ? { ...labels, [NAME_LABEL]: namespace } : labels;
  }

  holds(condition: Expression, document = this.document, scope = this.scope): boolean {
    return condition.test(variablesAt(document, scope), this.budget);
  }

  variable(name: string): CelValue {
    this.#variables ??= new Map();
    if (!this.#variables.has(name)) this.#variables.set(name, ruleVariable(name, this));
    return this.#variables.get(name);
  }

  /** The variables that it has read, and that were null. */
  get nullVariables(): string[] {
    return [...(this.#variables ?? [])].filter(([, value]) => value === null).map(([name]) => name);
  }

  warn(message: string): void {
    if (!this.warnings.includes(message)) this.warnings = this.#added(this.warnings, message);
    this.#remark = { result: 'warned', reason: message };
  }

  deny(message: string): void {
    if (!this.denials.includes(message)) this.denials = this.#added(this.denials, message);
    this.#remark = { result: 'denied', reason: message };
  }

  drop(): void {
    this.dropped = true;
    this.#remark = {
      result: 'dropped',
      reason: "it does not pass the filter, which ends the rule's pipeline",
    };
  }

  restyle(style: Restyle): void {
    this.restyles = [...this.restyles, style];
  }

  skip(reason: string): void {
    this.#remark = { result: 'skipped', reason };
  }

  removedByPosition(): void {
    this.hasRemovedByPosition = true;
  }

  /** Adds a step to the trace, with whatever it reported since the last one. */
  record(label: StepLabel, self: Location, before: Json, after: Json): void {
    if (!this.trace) return;
    const patch = diff(before, after);
    const at = self.length > 0 && { at: formatLocation(self) };
    const change = patch.length > 0 && { result: 'changed' as const, patch };
    this.trace.push({
      ...label,
      pass: this.pass,
      ...at,
      result: 'unchanged',
      ...this.#remark,
      ...change,
    });
    this.#remark = undefined;
  }

  #added(messages: readonly string[], message: string): readonly string[] {
    return messages.length < MAX_MESSAGES ? [...messages, message] : messages;
  }
}

/** In milliseconds. Other requests wait while a rule runs. */
const MAX_TURN = 2000;
const NAME_LABEL = 'kubernetes.io/metadata.name';
/** More than this many from one rule would drown the rest, and the API server would cut them anyway. */
const MAX_MESSAGES = 20;
