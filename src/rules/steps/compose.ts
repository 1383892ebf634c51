import { InputError } from '../../document/errors.ts';
import { describeType, valueAt, type Json } from '../../document/json.ts';
import { follow, formatLocation, type Location } from '../../document/location.ts';
import { update } from '../../document/walk.ts';
import type { Expression } from '../../expression/expression.ts';
import { variablesAt, type Filter } from '../../filters/filter.ts';
import { Reported } from '../../filters/report.ts';
import { editEmbedded } from '../../formats/edit.ts';
import type { Format } from '../../formats/read.ts';
import { failed, finished, joined, NO_REPORTS, plain, skipped } from './step.ts';
import type { Step, StepLabel, StepReport } from './step.ts';

const ONLY_READING = 'only deny and warn act on DELETE, on CONNECT and on the final object';

/** A verb or a filter, as a step. Where nothing may change, one that `onlyWrites` is not run. */
export function action(label: StepLabel, filter: Filter, onlyWrites: boolean): Step {
  return (document, scope) => {
    const { isReadOnly, forValues } = scope.run;
    if (isReadOnly && onlyWrites) return skipped(label, scope, document, () => ONLY_READING);
    try {
      const filtered = filter(document, forValues ? { ...scope, run: forValues } : scope);
      const hasReports = filtered instanceof Reported;
      const result = hasReports ? filtered.document : filtered;
      const reports = hasReports ? filtered.reports : NO_REPORTS;
      return finished(label, scope, document, isReadOnly ? document : result, reports);
    } catch (error) {
      return failed(document, label, error);
    }
  };
}

/** Steps in order. They follow their node as lists shift around it, and stop once it is gone. */
export function sequence(steps: readonly Step[]): Step {
  if (steps.length === 1) return steps[0]!;
  return (document, scope) => {
    let reports: readonly StepReport[] = NO_REPORTS;
    for (const step of steps) {
      const result = step(document, scope);
      const self = follow(document, result.document, scope.self);
      document = result.document;
      reports = joined(reports, result.reports);
      if (!self || result.stop) return { document, reports, stop: result.stop };
      if (self !== scope.self) scope = { ...scope, self };
    }
    return { document, reports, stop: undefined };
  };
}

/** `if`: runs the body only where the condition holds. */
export function when(label: StepLabel, condition: Expression, body: Step): Step {
  const reason = (): string => `"${condition.text}" is false`;
  return (document, scope) => {
    try {
      const holds = condition.test(variablesAt(document, scope), scope.run.budget);
      return holds ? body(document, scope) : skipped(label, scope, document, reason);
    } catch (error) {
      return failed(document, label, error);
    }
  };
}

/** `as`: gives the node a name for the body's expressions. */
export function binding(name: string, body: Step): Step {
  return (document, scope) => {
    const bindings = { ...scope.bindings, [name]: valueAt(document, scope.self) ?? null };
    return body(document, { ...scope, bindings });
  };
}

/** `parse`: the node is a string that holds a document, which takes its place for the body. */
export function insideText(label: StepLabel, format: Format, body: Step): Step {
  return (document, scope) => {
    let result = plain(document);
    let self: Location | undefined;
    try {
      const text = valueAt(document, scope.self);
      if (typeof text !== 'string') {
        const place = formatLocation(scope.self);
        throw new InputError(`${place} is ${describeType(text)}, but "parse" needs a string`);
      }
      const { budget } = scope.run;
      budget.spend(text.length);
      const change = (parsed: Json): Json => {
        const opened = update(document, scope.self, () => parsed);
        result = body(opened, scope);
        if (result.document === opened || typeof result.stop === 'object') {
          result = { ...result, document };
          return parsed;
        }
        scope.run.sizeLimit.check(opened, result.document);
        self = follow(opened, result.document, scope.self);
        return self ? valueAt(result.document, self)! : parsed;
      };
      const edited = editEmbedded(text, format, change, () => budget.watchClock());
      return self ? { ...result, document: update(result.document, self, () => edited) } : result;
    } catch (error) {
      return { document, reports: result.reports, stop: { error, step: label } };
    }
  };
}
