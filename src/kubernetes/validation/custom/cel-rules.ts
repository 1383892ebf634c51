// A CRD's `x-kubernetes-validations`.
import { hasCode, InputError } from '../../../document/errors.ts';
import { asList, asString, field, type Json } from '../../../document/json.ts';
import type { Location } from '../../../document/location.ts';
import type { Budget } from '../../../expression/budget.ts';
import { Expression, referencesOf, type Variables } from '../../../expression/expression.ts';
import { NONE, Optional } from '../../../expression/values.ts';
import type { Schema } from '../../schema/schema.ts';
import type { Violation } from '../check.ts';
import { typedValue } from './cel-values.ts';
import { isRatcheted, locationOf, type Node } from './node.ts';

interface ValidationRule {
  readonly condition: Expression;
  /** A transition rule reads `oldSelf`. It runs only where there is one, and is never ratcheted. */
  readonly isTransition: boolean;
  /** Whether it runs without an old value too, and gets `oldSelf` as an optional. */
  readonly optionalOldSelf: boolean;
  readonly message: string | undefined;
  readonly messageExpression: Expression | undefined;
  /** The place below its own that a failure is reported at. */
  readonly fieldPath: Location;
}

const compiledRules = new WeakMap<Schema, readonly ValidationRule[]>();

/** The validation rules of one node that its value fails. */
export function failedRules(node: Node, budget: Budget): Violation[] {
  const { value, schema } = node;
  const self = typedValue(value, schema);
  const stored = node.stored ?? null;
  const oldSelf = stored === null ? undefined : typedValue(stored, schema);
  const plain: Variables = (name) => (name === 'self' ? self : oldSelf);
  const optionalOld = oldSelf === undefined ? NONE : new Optional(oldSelf);
  const optional: Variables = (name) => (name === 'self' ? self : optionalOld);

  return rulesOf(schema).flatMap((rule) => {
    if (rule.isTransition && oldSelf === undefined && !rule.optionalOldSelf) return [];
    const { condition } = rule;
    const location = [...locationOf(node), ...rule.fieldPath];
    try {
      if (condition.test(rule.optionalOldSelf ? optional : plain, budget)) return [];
    } catch (error) {
      // The API server allows far more cost than graft does, so what graft cannot finish passes.
      if (hasCode(error, 'LIMIT_PASSED')) return [];
      if (!(error instanceof InputError)) throw error;
      const reason = `the CRD's rule "${condition.text}" cannot be evaluated on it`;
      return { location, reason, identity: condition.text };
    }
    if (!rule.isTransition && isRatcheted(node)) return [];
    return { location, reason: reasonFor(rule, plain, budget), identity: condition.text };
  });
}

function reasonFor(rule: ValidationRule, variables: Variables, budget: Budget): string {
  const computed = attempt(() => asString(rule.messageExpression?.json(variables, budget)));
  const message = computed?.trim() || rule.message?.trim();
  if (!message) return `it fails the CRD's rule "${rule.condition.text}"`;
  return message.replace(/\s+/g, ' ');
}

function rulesOf(schema: Schema): readonly ValidationRule[] {
  let rules = compiledRules.get(schema);
  if (!rules) {
    rules = asList(schema.keywords['x-kubernetes-validations']).flatMap(compileRule);
    compiledRules.set(schema, rules);
  }
  return rules;
}

/** Nothing for a rule that graft cannot compile, as one for a newer Kubernetes may be. */
function compileRule(written: Json): ValidationRule[] {
  const text = (key: string): string | undefined => asString(field(written, key));
  const compile = (source: string | undefined): Expression | undefined =>
    source ? attempt(() => new Expression(source)) : undefined;
  const condition = compile(text('rule'));
  if (!condition) return [];
  const rule = {
    condition,
    isTransition: referencesOf(text('rule')!).some(({ name }) => name === 'oldSelf'),
    optionalOldSelf: field(written, 'optionalOldSelf') === true,
    message: text('message'),
    messageExpression: compile(text('messageExpression')),
    fieldPath: parseFieldPath(text('fieldPath') ?? ''),
  };
  return [rule];
}

/** Reads a path such as `.limits['a.b']`. */
function parseFieldPath(path: string): Location {
  const steps = path.matchAll(/\.([^.[]+)|\['((?:[^'\\]|\\.)*)']/g);
  return [...steps].map(([, name, quoted]) => name ?? quoted!.replace(/\\(.)/g, '$1'));
}

/** The result of some work, or nothing if its input is at fault. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
