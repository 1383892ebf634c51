// The patterns that an anchor such as `(image): "*:latest"` holds.
import { asMap, isList, isMap, type Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';
import * as cel from '../cel.ts';
import { and, binary, call, not, or, ternary, type Cel } from '../cel.ts';
import { refuse } from '../draft.ts';
import { interpolate, type Scope } from './template.ts';
import { entryOf, itemsOf, orElse, presenceOf, textOf, type Term } from './term.ts';
import { fitsPattern } from './wildcards.ts';

export const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$/;
export const QUANTITY = /^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+|[KMGTPE]i|[numkMGTPE])?$/;
export const DURATION = /^[-+]?((\d+\.?\d*|\.\d+)(ns|us|ms|s|m|h))+$/;
export const RANGE = /^([-+]?\d+(?:\.\d+)?[A-Za-z]*)(!?)-([-+]?\d+(?:\.\d+)?[A-Za-z]*)$/;

/**
 * A key of a patch or a pattern, and its anchor: the empty string for `(key)`, `+` for `+(key)`.
 */
export function readAnchor(text: string): { key: string; anchor: string | undefined } {
  const [, anchor, key = text] = /^([+<=X^]?)\((.+)\)$/.exec(text.trim()) ?? [];
  return { key, anchor };
}

/** Compares a text with a duration or a quantity. A text that is neither gives false. */
export function compareAmounts(text: Cel, sign: string, amount: string): Cel {
  const limit = cel.quote(amount);
  const asQuantity = QUANTITY.test(amount)
    ? and(`isQuantity(${text})`, `quantity(${text}).compareTo(quantity(${limit})) ${sign} 0`)
    : 'false';
  if (!DURATION.test(amount)) return asQuantity;
  const isDuration = call(text, 'matches', cel.quote(DURATION.source));
  return ternary(isDuration, `duration(${text}) ${sign} duration(${limit})`, asQuantity);
}

/**
 * Whether a scalar fits a pattern of wildcards, `!`, comparisons and ranges, joined by `|` and `&`.
 */
export function fitsStringPattern(value: Term, pattern: string): Cel {
  if (value.type === 'bool' && /^(true|false)$/.test(pattern)) {
    return binary(value.cel, '==', pattern);
  }
  const text = value.type === 'string' ? value.cel : `string(${value.cel})`;
  const fits = (part: string): Cel => {
    const [, low, outside, high] = RANGE.exec(part) ?? [];
    if (low) {
      return outside
        ? or(fits(`<${low}`), fits(`>${high}`))
        : and(fits(`>=${low}`), fits(`<=${high}`));
    }
    const [, sign = '', rest = part] = /^(>=|<=|>|<|!)(?=.) *(.*)$/s.exec(part) ?? [];
    const isEquality = sign === '' || sign === '!';
    const operator = isEquality ? '==' : sign;
    let holds = isEquality ? cel.matchesGlob(text, rest) : 'false';
    if (value.type === 'number' && NUMBER.test(rest)) {
      holds = binary(value.cel, operator, String(Number(rest)));
    } else if (QUANTITY.test(rest) || DURATION.test(rest)) {
      holds = compareAmounts(text, operator, rest);
    }
    return sign === '!' ? not(holds) : holds;
  };
  const all = (alternative: string): Cel =>
    and(...alternative.split('&').map((part) => fits(part.trim())));
  return or(...pattern.split('|').map(all));
}

/** Whether a value is present and fits a pattern. */
export function isThereAndFits(value: Term, pattern: Json, scope: Scope): Cel {
  const holds = fits(value, pattern, scope);
  const isEquality =
    typeof pattern === 'string' && holds === binary(value.cel, '==', cel.quote(pattern));
  return isEquality
    ? binary(orElse(value, 'null'), '==', cel.quote(pattern))
    : and(presenceOf(value), holds);
}

/** Whether a value that is present fits a pattern. */
function fits(given: Term, pattern: Json, scope: Scope): Cel {
  const value: Term = { ...given, present: undefined, optional: undefined };
  if (isMap(pattern)) {
    return and(...Object.entries(pattern).map(([key, each]) => entryFits(value, key, each, scope)));
  }
  if (isList(pattern) || value.type === 'list') {
    const first = isList(pattern) ? pattern[0] : pattern;
    if (first === undefined) return 'false';
    return elementsFit(value, first, scope);
  }
  if (value.type === 'map') return 'false';
  if (pattern === null) refuse('a condition on null cannot be translated');
  const wanted = interpolate(pattern, scope);
  if (wanted.constant === undefined) {
    if (
      wanted.pieces?.some(
        ({ constant: text }) => typeof text === 'string' && /^[!<>]|[|&]/.test(text),
      )
    ) {
      refuse('an operator before a value that is computed cannot be translated');
    }
    return fitsPattern(textOf(value), wanted);
  }
  return fitsStringPattern(
    value,
    typeof wanted.constant === 'string' ? wanted.constant : wanted.cel,
  );
}

/**
 * Each element must fit. With `(key)` in the pattern, only those that meet it, and at least one.
 */
function elementsFit(list: Term, pattern: Json, scope: Scope): Cel {
  const entries = Object.entries(asMap(pattern));
  if (entries.some(([, each]) => /"<?\(/.test(printJson(each)))) {
    refuse('a condition that lies this deep within another cannot be translated');
  }
  const conditions = Object.fromEntries(entries.filter(([key]) => readAnchor(key).anchor === ''));
  const count = Object.keys(conditions).length;
  if (count === 0) return quantified(list, 'all', pattern, scope);
  const some = or(`size(${list.cel}) == 0`, quantified(list, 'exists', conditions, scope));
  if (count === entries.length) return some;
  const element = { ...itemsOf(list), cel: 'p' };
  const each = or(not(fits(element, conditions, scope)), fits(element, pattern, scope));
  return and(some, call(list.cel, 'all', 'p', each));
}

function quantified(list: Term, quantifier: 'all' | 'exists', pattern: Json, scope: Scope): Cel {
  return call(list.cel, quantifier, 'p', fits({ ...itemsOf(list), cel: 'p' }, pattern, scope));
}

function entryFits(map: Term, text: string, pattern: Json, scope: Scope): Cel {
  const { key, anchor } = readAnchor(text);
  if (/[*?]/.test(key) || anchor === '+') {
    refuse(`the key "${text}" cannot be translated within a condition`);
  }
  const entry = entryOf(map, interpolate(key, scope));
  const isThere = presenceOf(entry);
  if (anchor === 'X') return not(isThere);
  if (anchor === '^') {
    const patterns = isList(pattern) ? pattern : [pattern];
    return or(
      not(isThere),
      and(...patterns.map((each) => quantified(entry, 'exists', each, scope))),
    );
  }
  if (anchor === '=' || anchor === '<') return or(not(isThere), fits(entry, pattern, scope));
  return pattern === '*' ? isThere : isThereAndFits(entry, pattern, scope);
}
