import {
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

/** Every use of a name in a rule's expressions. */
export function usesIn(rule: JsonMap): Use[] {
  const uses: Use[] = [];
  const read = (
    source: Json | undefined,
    location: Location,
    bound: readonly string[] = [],
  ): void => {
    if (typeof source === 'string') {
      uses.push(...referencesOf(source).map((reference) => ({ ...reference, location, bound })));
    }
  };
  const readValues = (json: Json, location: Location, bound: readonly string[] = []): void => {
    if (isList(json)) {
      json.forEach((element, index) => readValues(element, [...location, index], bound));
    }
    if (!isMap(json) || '$literal' in json) return;
    if ('$cel' in json) read(json['$cel'], [...location, '$cel'], bound);
    else {
      for (const [key, value] of Object.entries(json)) readValues(value, [...location, key], bound);
    }
  };

  const { match, exclude, variables, lookups = null } = rule;
  read(field(match, 'if'), ['match', 'if']);
  if (isList(exclude)) {
    exclude.forEach((each, index) => read(field(each, 'if'), ['exclude', index, 'if']));
  } else read(field(exclude, 'if'), ['exclude', 'if']);
  for (const [name, source] of Object.entries(asMap(variables))) read(source, ['variables', name]);
  readValues(lookups, ['lookups']);
  for (const { step, location, parents } of stepsOf(rule)) {
    const bound = [...parents, step].flatMap((each) => asString(each['as']) ?? []);
    read(step['if'], [...location, 'if'], bound);
    readValues('kind' in step ? step : withField(step, 'pipeline', undefined), location, bound);
  }
  return uses;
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
