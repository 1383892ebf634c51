import { performance } from 'node:perf_hooks';
import { limitError } from '../../document/errors.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { isSecret, labelsOf, namespaceOf } from '../../document/resource.ts';
import { selects } from '../../document/selector.ts';
import { Budget, OUT_OF_TIME } from '../../expression/budget.ts';
import type { Expression } from '../../expression/expression.ts';
import { ComputedMap, type CelValue } from '../../expression/values.ts';
import { variablesAt } from '../../filters/filter.ts';
import { EMPTY_CONTEXT, type Context } from '../context.ts';
import type { SizeLimit } from '../guards/size.ts';
import type { Matchable } from '../match.ts';
import { isNamespace, requestVariable, type Request } from '../request.ts';
import type { Lookup, Rule } from '../rule.ts';
import type { StepRun, StepScope } from '../steps/step.ts';
import { deadlineOf, type Task } from './task.ts';

/** In milliseconds. */
const MAX_TURN_TIME = 2000;
const NAME_LABEL = 'kubernetes.io/metadata.name';
const ROOT: readonly never[] = [];

/** What one rule can read during one turn at an object. Variables are computed on first use. */
export class Environment implements StepRun, Matchable {
  readonly request: Request;
  readonly sizeLimit: SizeLimit;
  readonly budget: Budget;
  readonly isReadOnly: boolean;
  readonly isTraced: boolean;
  readonly forValues: Environment | undefined;
  /** The scope of the rule's outermost steps. */
  readonly scope: StepScope;
  readonly #startedAt: number;
  #variables: Map<string, CelValue> | undefined;
  #secrets: Json[] | undefined;
  #lacksNamespace = false;

  constructor(
    readonly rule: Rule,
    readonly task: Task,
    /** The document as the rule found it. */
    readonly found: Json,
    readonly pass: number,
    isFinal: boolean = task.options.readOnly === true,
  ) {
    const { operation } = task.request;
    this.request = task.request;
    this.sizeLimit = task.sizeLimit;
    const deadline = deadlineOf(rule, task);
    const { watchCost } = task.options;
    const now = deadline === undefined && !watchCost ? 0 : performance.now();
    this.#startedAt = now;
    this.budget = new Budget(deadline && turnDeadline(now, deadline), watchCost);
    this.isReadOnly = isFinal || operation === 'DELETE' || operation === 'CONNECT';
    this.isTraced = task.options.trace === true;
    this.forValues = task.valuesFrom && new Environment(rule, task.valuesFrom, found, pass);
    // On DELETE the document is what is being deleted, but `object` is null, as in Kubernetes.
    const object = operation === 'DELETE' ? null : undefined;
    const { schema } = task;
    this.scope = { self: ROOT, byPosition: false, bindings: undefined, object, schema, run: this };
  }

  /** Throws if there was no time left for the rule when its turn began. */
  checkTime(): void {
    const { rule, task } = this;
    if (this.#startedAt > (deadlineOf(rule, task) ?? Infinity)) throw limitError(OUT_OF_TIME);
    task.options.watchCost?.(0, this.#startedAt);
  }

  /** The Secrets that the rule's look-ups gave, whose values no message may hold. */
  get secrets(): readonly Json[] | undefined {
    return this.#secrets;
  }

  /** Whether the rule asked for the object's Namespace, and there was none. */
  get lacksNamespace(): boolean {
    return this.#lacksNamespace;
  }

  /** The variables that the rule has read, and that were null. */
  get nullVariables(): string[] {
    return [...(this.#variables ?? [])].filter(([, value]) => value === null).map(([name]) => name);
  }

  /** As a webhook's `namespaceSelector` sees them: a Namespace is judged by its own labels. */
  namespaceLabels(): JsonMap {
    const { kind, namespace } = this.request;
    const labels = labelsOf(isNamespace(kind) ? this.found : this.#namespace());
    return namespace && !labels[NAME_LABEL] ? { ...labels, [NAME_LABEL]: namespace } : labels;
  }

  holds(condition: Expression): boolean {
    return condition.test(variablesAt(this.found, this.scope), this.budget);
  }

  /** A name such as `request`, `variables.x` or `lookups.x`. */
  variable(name: string): CelValue {
    this.#variables ??= new Map();
    if (!this.#variables.has(name)) this.#variables.set(name, this.#compute(name));
    return this.#variables.get(name);
  }

  get #context(): Context {
    const { context = EMPTY_CONTEXT, contextFor } = this.task.options;
    return contextFor ? contextFor(this.rule) : context;
  }

  #namespace(): Json | undefined {
    const namespace = this.#context.namespace(this.request.namespace);
    this.#lacksNamespace = namespace === undefined;
    return namespace;
  }

  #compute(name: string): CelValue {
    const { rule, request, found } = this;
    const [group, member] = name.split('.') as [string, string?];
    switch (group) {
      case 'oldObject':
        return request.oldObject;
      case 'request':
        return requestVariable(request, found);
      case 'namespaceObject':
        if (isNamespace(request.kind)) return null;
        return this.#namespace() ?? null;
      case 'now':
        return this.task.now;
      case 'variables':
      case 'lookups':
        if (member === undefined) {
          return new ComputedMap<string>(rule[group], (key) => this.variable(`${group}.${key}`));
        }
        if (group === 'lookups') return this.#lookUp(rule.lookups.get(member)!);
        return rule.variables.get(member)!.evaluate(variablesAt(found, this.scope), this.budget);
      default:
        return undefined;
    }
  }

  #lookUp(lookup: Lookup): Json {
    const store = this.#context.objects(lookup);
    const namespace = lookup.namespace && (lookup.namespace(this.found, this.scope) ?? '');
    const name = lookup.name && (lookup.name(this.found, this.scope) ?? '');

    let candidates: readonly Json[];
    if (name === undefined) {
      candidates = store.list();
    } else {
      // A name with no namespace means a cluster-wide object, or else one beside the request's.
      const named =
        store.get(namespace ?? '', name) ?? store.get(namespace ?? this.request.namespace, name);
      candidates = named === undefined ? [] : [named];
    }
    this.budget.spend(candidates.length);
    const objects = candidates
      .filter((object) => namespace === undefined || namespaceOf(object) === namespace)
      .filter((object) => selects(lookup.labels ?? [], labelsOf(object)));

    const secrets = objects.filter(isSecret);
    if (secrets.length > 0) this.#secrets = [...(this.#secrets ?? []), ...secrets];
    return name === undefined ? objects : (objects[0] ?? null);
  }
}

/** A rule gets at most half of the time that is left, so that it cannot fail those after it. */
function turnDeadline(now: number, deadline: number): number {
  return Math.min((now + deadline) / 2, now + MAX_TURN_TIME);
}
