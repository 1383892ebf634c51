// Preconditions. What an operator does depends on the types that it meets, and text that reads as
// a quantity or a duration is compared as one.
import { isList, type Json } from '../../document/json.ts';
import { parse } from '../../expression/syntax/parse.ts';
import { parseJson, printJson } from '../../formats/json.ts';
import * as cel from '../cel.ts';
import { and, binary, call, not, or, ternary, type Cel } from '../cel.ts';
import { refuse } from '../draft.ts';
import type { Input } from '../input.ts';
import {
  compareAmounts,
  DURATION,
  fitsStringPattern,
  NUMBER,
  QUANTITY,
  RANGE,
} from './patterns.ts';
import { interpolate, type Scope } from './template.ts';
import {
  computed,
  constant,
  itemsOf,
  presenceOf,
  shapeOnly,
  type Term,
  type Type,
} from './term.ts';
import { fitsPattern } from './wildcards.ts';

type Operator = (key: Term, value: Term) => Cel;

const ORDERS = {
  greaterthan: '>',
  greaterthanorequals: '>=',
  lessthan: '<',
  lessthanorequals: '<=',
};

const OPERATORS: Readonly<Record<string, Operator>> = {
  equal: equals,
  equals,
  notequal: (key, value) => not(equals(key, value)),
  notequals: (key, value) => not(equals(key, value)),
  anyin: membership('exists', true),
  allin: membership('all', true),
  anynotin: membership('exists', false),
  allnotin: membership('all', false),
  in: (key, value) => membership('all', true)(key, listOnly(value)),
  notin: (key, value) => membership('exists', false)(key, listOnly(value)),
  ...Object.fromEntries(
    Object.entries(ORDERS).flatMap(([name, sign]) => [
      [name, (key: Term, value: Term) => ordered(key, sign, value)],
      [
        `duration${name}`,
        (key: Term, value: Term) => `${durationOf(key)} ${sign} ${durationOf(value)}`,
      ],
    ]),
  ),
};

/** Reads `preconditions`, or the `conditions` of an exception. */
export function readConditions(input: Input, scope: Scope): Cel {
  const each = (list: Input): Cel[] =>
    list.elements().map((one) => one.within(() => condition(one, scope)));
  if (isList(input.value)) return and(...each(input));
  input.only('any', 'all');
  const any = each(input.at('any'));
  return and(any.length > 0 ? or(...any) : 'true', ...each(input.at('all')));
}

function condition(input: Input, scope: Scope): Cel {
  input.only('key', 'operator', 'value', 'message');
  const name = input.at('operator').string();
  if (!Object.hasOwn(OPERATORS, name.toLowerCase())) {
    input.at('operator').refuse(`unknown operator "${name}"`);
  }
  const [key, value] = ['key', 'value'].map((part) =>
    input.at(part).within(() => interpolate(input.at(part).value ?? null, scope)),
  ) as [Term, Term];
  const isThere = (term: Term): Cel => (term.failsIfMissing ? 'true' : presenceOf(term));
  const sure = (term: Term): Term => ({ ...term, present: undefined, optional: undefined });
  const holds = OPERATORS[name.toLowerCase()]!(sure(key), sure(value));
  // A key that is null meets no condition, and a value that is null differs from every key.
  const withValue = /^notequal/i.test(name)
    ? or(not(isThere(value)), holds)
    : and(isThere(value), holds);
  return and(isThere(key), withValue);
}

const CEL_TYPES = {
  string: '== string',
  number: 'in [int, double]',
  bool: '== bool',
  list: '== list',
  map: '== map',
};

/**
 * The case for a term's type, chosen as it runs if that is not known. Any other type gives false.
 */
function byType(term: Term, cases: Partial<Record<Type, (typed: Term) => Cel>>): Cel {
  if (term.type !== 'any') return cases[term.type]?.(term) ?? 'false';
  const alternatives = Object.entries(CEL_TYPES).map(([type, test]) => {
    const holds = cases[type as Type]?.({ ...term, type: type as Type }) ?? 'false';
    // CEL's own equality is false across types.
    const node = parse(holds);
    const isPlain =
      node.kind === 'binary' &&
      node.operator === '==' &&
      cel.print(node.left, holds) === cel.rewrite(term.cel);
    return isPlain ? holds : and(`type(${term.cel}) ${test}`, holds);
  });
  return or(...alternatives);
}

function equals(key: Term, value: Term): Cel {
  const plainly = binary(key.cel, '==', value.cel);
  const ifAlike = ({ type }: Term): Cel =>
    value.type === type || value.type === 'any' ? plainly : 'false';
  return byType(key, {
    bool: ifAlike,
    list: ifAlike,
    map: ifAlike,
    number: () =>
      byType(value, {
        number: () => plainly,
        string: (text) => withNumber(text, (number) => binary(key.cel, '==', number)),
      }),
    string: (text) => byType(value, { string: (pattern) => textEquals(text, pattern) }),
  });
}

/** A condition on the number that a text spells; false if it spells none. */
function withNumber(text: Term, test: (number: Cel) => Cel): Cel {
  if (typeof text.constant === 'string') {
    return NUMBER.test(text.constant) ? test(String(Number(text.constant))) : 'false';
  }
  return and(call(text.cel, 'matches', cel.quote(NUMBER.source)), test(`double(${text.cel})`));
}

function textEquals(key: Term, value: Term): Cel {
  const isAmount = ({ constant: text }: Term): boolean =>
    typeof text === 'string' && (QUANTITY.test(text) || DURATION.test(text));
  if (isAmount(value)) return compareAmounts(key.cel, '==', value.constant as string);
  if (isAmount(key)) return compareAmounts(value.cel, '==', key.constant as string);
  const fits = fitsPattern(key.cel, value);
  if (typeof value.constant === 'string') {
    // A key that is a quantity equals only another quantity, whatever the wildcards.
    const couldFitQuantity =
      /[*?]/.test(value.constant) && /^[*?\d.+eEinumkKMGTP-]+$/.test(value.constant);
    return couldFitQuantity ? and(fits, `!isQuantity(${key.cel})`) : fits;
  }
  if (key.constant !== undefined) return fits;
  const areQuantities = `isQuantity(${key.cel}) && isQuantity(${value.cel})`;
  return or(
    fits,
    and(areQuantities, `quantity(${key.cel}).compareTo(quantity(${value.cel})) == 0`),
  );
}

const durationOf = (term: Term): Cel =>
  term.type === 'number' ? `duration(string(int(${term.cel})) + 's')` : `duration(${term.cel})`;

const VERSION = /^\d+\.\d+\.\d+([-+].*)?$/;

function ordered(key: Term, sign: string, value: Term): Cel {
  const toNumber = (left: Cel): Cel =>
    byType(value, {
      number: (right) => binary(left, sign, right.cel),
      string: (text) => withNumber(text, (right) => binary(left, sign, right)),
    });
  const limit = typeof value.constant === 'string' ? value.constant : '';
  const isDuration = (text: Cel): Cel => call(text, 'matches', cel.quote(DURATION.source));
  const toText = (left: Term, right: Term): Cel => {
    const a = left.cel;
    const b = right.cel;
    const versions = and(
      `isSemver(${a})`,
      `isSemver(${b})`,
      `semver(${a}).compareTo(semver(${b})) ${sign} 0`,
    );
    if (right.constant !== undefined) {
      return VERSION.test(limit) ? versions : compareAmounts(a, sign, limit);
    }
    const quantities = and(
      `isQuantity(${a})`,
      `isQuantity(${b})`,
      `quantity(${a}).compareTo(quantity(${b})) ${sign} 0`,
    );
    return ternary(
      and(isDuration(a), isDuration(b)),
      `duration(${a}) ${sign} duration(${b})`,
      or(quantities, versions),
    );
  };
  return byType(key, {
    number: (left) =>
      DURATION.test(limit)
        ? `${durationOf(left)} ${sign} ${durationOf(value)}`
        : toNumber(left.cel),
    string: (left) =>
      byType(value, {
        string: (right) => toText(left, right),
        number: (right) =>
          or(
            withNumber(left, (number) => binary(number, sign, right.cel)),
            and(isDuration(left.cel), `${durationOf(left)} ${sign} ${durationOf(right)}`),
          ),
      }),
  });
}

/** `In` and `NotIn` treat a string in ways of their own, unless it spells a list. */
function listOnly(value: Term): Term {
  if (typeof value.constant !== 'string' || value.constant.startsWith('[')) return value;
  return refuse('In and NotIn are translated for a list; use AnyIn, AllIn, AnyNotIn or AllNotIn');
}

const textOf = (term: Term): Cel => {
  if (term.constant !== undefined && typeof term.constant !== 'object') {
    return cel.quote(String(term.constant));
  }
  return term.type === 'string' ? term.cel : `string(${term.cel})`;
};

/** Whether some or all of the keys are, or are not, among the values. */
function membership(quantifier: 'exists' | 'all', isWanted: boolean): Operator {
  return (key, value) => {
    const test = (one: Term): Cel => (isWanted ? isAmong(one, value) : not(isAmong(one, value)));
    const ofList = (list: Term): Cel => {
      if (!isList(list.constant)) {
        return call(list.cel, quantifier, 'k', test({ ...itemsOf(list), cel: 'k' }));
      }
      return (quantifier === 'all' ? and : or)(
        ...list.constant.map((each) => test(constant(each))),
      );
    };
    if (key.type === 'any') {
      return ternary(`type(${key.cel}) == list`, ofList({ ...key, type: 'list' }), test(key));
    }
    if (key.type === 'map') return 'false';
    return key.type === 'list' ? ofList(key) : test(key);
  };
}

function isAmong(key: Term, values: Term): Cel {
  const text = textOf(key);
  const isWild = typeof key.constant === 'string' && /[*?]/.test(key.constant);
  const isOne = (value: Term): Cel =>
    or(
      fitsPattern(text, { ...value, type: 'string', cel: textOf(value) }),
      isWild ? fitsPattern(textOf(value), key) : 'false',
    );
  const inList = (list: Term): Cel => {
    if (isList(list.constant) && !isWild) {
      return cel.matchesAnyGlob(
        text,
        list.constant.map((each) => (typeof each === 'string' ? each : printJson(each))),
      );
    }
    const value = { ...itemsOf(list), cel: 'v' };
    const isPlain = value.type === 'string' && !isWild && !value.isLookedUp;
    return isPlain
      ? binary(text, 'in', list.keysOf ?? list.cel)
      : call(list.cel, 'exists', 'v', isOne(value));
  };
  const inText = (value: Term): Cel => {
    if (typeof value.constant === 'string') {
      if (RANGE.test(value.constant)) {
        return fitsStringPattern(computed('string', text), value.constant);
      }
      return /^\[.*\]$/s.test(value.constant)
        ? inList(constant(listIn(value.constant)))
        : isOne(value);
    }
    const list: Term = {
      ...shapeOnly(value),
      type: 'list',
      cel: `fromYaml(${value.cel})`,
      items: { type: 'string' },
      isLookedUp: false,
    };
    return ternary(call(value.cel, 'startsWith', "'['"), inList(list), isOne(value));
  };
  if (values.type === 'any') {
    return ternary(
      `type(${values.cel}) == list`,
      inList(values),
      inText({ ...values, type: 'string', cel: textOf(values) }),
    );
  }
  if (values.type === 'map') return 'false';
  if (values.type === 'list') return inList(values);
  return values.type === 'string' ? inText(values) : binary(text, '==', textOf(values));
}

function listIn(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    return [text];
  }
}
