import {
  asList,
  asMap,
  asString,
  field,
  isList,
  isMap,
  withField,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import { referencesOf, type Reference } from '../../expression/expression.ts';
import type { Mistake } from '../../filters/options.ts';
import { CEL_VARIABLES } from '../rule.ts';
import { stepsOf } from './written-steps.ts';

/**
 * One name that an expression reads, where the expression is, and the names that `as` has bound
 * there.
 */
export interface Use extends Reference {
  readonly location: Location;
  readonly bound: readonly string[];
}

/** An expression as it was written, with the steps that it is in, outermost first. */
export interface WrittenExpression {
  readonly source: string;
  readonly location: Location;
  readonly steps: readonly JsonMap[];
}

/** Every use of a name in a rule's expressions. */
export function usesIn(rule: JsonMap): Use[] {
  return expressionsIn(rule).flatMap(({ source, location, steps }) => {
    const bound = steps.flatMap((step) => asString(step['as']) ?? []);
    return referencesOf(source).map((reference) => ({ ...reference, location, bound }));
  });
}

/** Every expression in a rule. */
export function expressionsIn(rule: JsonMap): WrittenExpression[] {
  const expressions: WrittenExpression[] = [];
  const read = (source: Json | undefined, location: Location, steps: JsonMap[] = []): void => {
    if (typeof source === 'string') expressions.push({ source, location, steps });
  };
  const readValues = (json: Json, location: Location, steps: JsonMap[] = []): void => {
    if (isList(json)) json.forEach((each, index) => readValues(each, [...location, index], steps));
    if (!isMap(json) || '$literal' in json) return;
    if ('$cel' in json) return read(json['$cel'], [...location, '$cel'], steps);
    for (const [key, value] of Object.entries(json)) readValues(value, [...location, key], steps);
  };

  const { match, exclude, variables, lookups = null } = rule;
  read(field(match, 'if'), ['match', 'if']);
  read(field(exclude, 'if'), ['exclude', 'if']);
  asList(exclude).forEach((each, index) => read(field(each, 'if'), ['exclude', index, 'if']));
  for (const [name, source] of Object.entries(asMap(variables))) read(source, ['variables', name]);
  readValues(lookups, ['lookups']);
  for (const { step, location, parents } of stepsOf(rule)) {
    const steps = [...parents, step];
    read(step['if'], [...location, 'if'], steps);
    readValues('kind' in step ? step : withField(step, 'pipeline', undefined), location, steps);
  }
  return expressions;
}

/** Uses of names that do not exist, and variables or look-ups that need themselves. */
export function checkUses(rule: JsonMap, uses: readonly Use[]): Mistake[] {
  return uses.flatMap(({ name, field: member, advice, location, bound }) => {
    const known = [...CEL_VARIABLES, ...bound];
    if (!known.includes(name)) {
      return { location, message: `unknown name "${name}"${advice ?? suggest(name, known)}` };
    }
    if (member === undefined || (name !== 'variables' && name !== 'lookups')) return [];
    const members = Object.keys(asMap(rule[name]));
    if (!members.includes(member)) {
      return { location, message: `there is no "${member}" in ${name}${suggest(member, members)}` };
    }
    const owner = location.slice(0, 2).join('.');
    return leadsTo(`${name}.${member}`, owner, uses, new Set())
      ? { location, message: `${owner} depends on itself` }
      : [];
  });
}

function leadsTo(from: string, to: string, uses: readonly Use[], seen: Set<string>): boolean {
  if (from === to) return true;
  if (seen.has(from)) return false;
  seen.add(from);
  return uses.some(
    (use) =>
      use.location.slice(0, 2).join('.') === from &&
      leadsTo(`${use.name}.${use.field}`, to, uses, seen),
  );
}
