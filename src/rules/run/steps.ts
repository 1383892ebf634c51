import { InputError } from '../../document/errors.ts';
import { describeType, valueAt } from '../../document/json.ts';
import { follow, formatLocation, type Location } from '../../document/location.ts';
import { endsAtPosition, type Path } from '../../document/path.ts';
import { update } from '../../document/walk.ts';
import type { Expression } from '../../expression/expression.ts';
import { findAt, type Filter } from '../../filters/filter.ts';
import { editEmbedded } from '../../formats/edit.ts';
import type { StepLabel } from '../rule.ts';
import type { RuleFilter } from './rule-run.ts';

/** A verb or a filter, as a step. Where nothing may change, one that `onlyWrites` is not even run. */
export const action =
  (label: StepLabel, filter: Filter, onlyWrites: boolean): RuleFilter =>
  (document, scope) => {
    const { run } = scope;
    run.step = label;
    const standsAside = onlyWrites && run.isReadOnly;
    if (standsAside)
      run.skip('only deny and warn act on DELETE, on CONNECT and on the final object');
    const filtered = standsAside ? document : filter(document, scope);
    const result = run.isReadOnly ? document : filtered;
    run.record(label, scope.self, document, result);
    return result;
  };

/** Steps in order. They follow their node as lists shift around it, and stop once it is gone. */
export function sequence(steps: readonly RuleFilter[]): RuleFilter {
  if (steps.length === 1) return steps[0]!;
  return (document, scope) => {
    for (const step of steps) {
      const result = step(document, scope);
      const self = follow(document, result, scope.self);
      if (!self || scope.run.dropped) return result;
      if (self !== scope.self) scope = { ...scope, self };
      document = result;
    }
    return document;
  };
}

/** `if` */
export const when =
  (label: StepLabel, condition: Expression, body: RuleFilter): RuleFilter =>
  (document, scope) => {
    const { run } = scope;
    run.step = label;
    if (run.holds(condition, document, scope)) return body(document, scope);
    if (run.trace) {
      run.skip(`"${condition.text}" is false`);
      run.record(label, scope.self, document, document);
    }
    return document;
  };

/** `as` */
export const binding =
  (name: string, body: RuleFilter): RuleFilter =>
  (document, scope) =>
    body(document, {
      ...scope,
      bindings: { ...scope.bindings, [name]: valueAt(document, scope.self) ?? null },
    });

/** `at` */
export const atEach =
  (label: StepLabel, path: Path, body: RuleFilter): RuleFilter =>
  (document, scope) => {
    const { run, bindings } = scope;
    run.step = label;
    const nodes = findAt(document, path, scope);
    if (nodes.length === 0 && run.trace) {
      run.skip(`there is nothing at ${path.text}`);
      run.record(label, scope.self, document, document);
    }
    const byPosition = endsAtPosition(path, scope.byPosition);
    let current = document;
    for (const { location } of nodes) {
      run.budget.spend(8);
      const self = follow(document, current, location);
      if (self && !run.dropped) current = body(current, { self, byPosition, bindings, run });
    }
    return current;
  };

/** `parse`: the node is a string that holds a document, which stands in its place while the body runs. */
export const insideText =
  (format: 'yaml' | 'json', body: RuleFilter): RuleFilter =>
  (document, scope) => {
    const text = valueAt(document, scope.self);
    if (typeof text !== 'string') {
      throw new InputError(
        `${formatLocation(scope.self)} is ${describeType(text)}, but "parse" needs a string`,
      );
    }
    scope.run.budget.spend(text.length);
    let result = document;
    let self = scope.self as Location | undefined;
    const edited = editEmbedded(text, format, (parsed) => {
      const opened = update(document, scope.self, () => parsed);
      result = body(opened, scope);
      self = follow(opened, result, scope.self);
      scope.run.mutation.sizeLimit.check(opened, result);
      if (result === opened) result = document;
      return self && result !== document ? valueAt(result, self)! : parsed;
    });
    return self ? update(result, self, () => edited) : result;
  };
