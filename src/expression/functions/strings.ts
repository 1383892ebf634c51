import { InputError } from '../../document/errors.ts';
import { isList, isMap, type Json } from '../../document/json.ts';
import { toPointer } from '../../document/location.ts';
import { activeBudget } from '../budget.ts';
import { Regex } from '../regex.ts';
import type { CelValue } from '../values.ts';
import { meteredJson } from './conversions.ts';

const MAX_CACHED_PATTERNS = 500;
const compiled = new Map<string, Regex>();

/** Patterns may come from objects, so the cache is bounded and compiling is charged. */
export function cachedRegex(pattern: string): Regex {
  if (!compiled.has(pattern)) {
    activeBudget().spend(500 + 20 * pattern.length);
    if (compiled.size >= MAX_CACHED_PATTERNS) compiled.clear();
    compiled.set(pattern, new Regex(pattern));
  }
  return compiled.get(pattern)!;
}

const matches = (text: string, pattern: string): boolean =>
  cachedRegex(pattern).test(text, activeBudget());

const findAll = (text: string, pattern: string, limit = -1n): string[] =>
  cachedRegex(pattern).findAll(text, limit < 0 ? Infinity : Number(limit), activeBudget());

function replace(text: string, old: string, fresh: string, limit = -1n): string {
  let left = Number(limit);
  return text.replaceAll(old, () => {
    activeBudget().spendOnText(16 + fresh.length);
    return left < 0 || (left > 0 && left--) ? fresh : old;
  });
}

function join(parts: CelValue[], separator = ''): string {
  if (!parts.every((part) => typeof part === 'string'))
    throw new InputError('join needs a list of strings');
  activeBudget().spendOnText(parts.length * separator.length);
  return parts.join(separator);
}

function charAt(text: string, index: bigint): string {
  const characters = [...text];
  if (index < 0 || index > characters.length) throw new InputError('charAt is out of range');
  return characters[Number(index)] ?? '';
}

function display(value: Json): string {
  if (isList(value)) return `[${value.map(display).join(', ')}]`;
  if (!isMap(value)) return String(value);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${key}: ${display(value[key]!)}`).join(', ')}}`;
}

const RADIX: Record<string, number> = { d: 10, x: 16, X: 16, o: 8, b: 2 };

function format(template: string, values: CelValue[]): string {
  let next = 0;
  return template.replace(
    /%(?:\.(\d{1,2}))?(.?)/g,
    (_, precision: string | undefined, verb: string) => {
      if (verb === '%') return '%';
      if (next >= values.length) throw new InputError('format has too few values');
      const value = meteredJson(values[next++]);
      const numeric = typeof value === 'number' || typeof value === 'bigint';
      if (verb === 's') return display(value);
      if (numeric && verb === 'f') return Number(value).toFixed(Number(precision ?? 6));
      if (numeric && verb === 'e')
        return Number(value)
          .toExponential(Number(precision ?? 6))
          .replace(/e(.)(\d)$/, 'e$10$2');
      const hex =
        typeof value === 'string' && RADIX[verb] === 16
          ? Buffer.from(value).toString('hex')
          : undefined;
      const digits = numeric && RADIX[verb] ? value.toString(RADIX[verb]) : hex;
      if (digits === undefined)
        throw new InputError(`format cannot write value ${next} as %${verb}`);
      return verb === 'X' ? digits.toUpperCase() : digits;
    },
  );
}

/** Kubernetes' regex library, and what the CEL library lacks of the string extensions. */
export const strings = {
  'string._matches(string): bool': matches,
  'matches(string, string): bool': matches,
  'string.find(string): string': (text: string, pattern: string): string =>
    findAll(text, pattern, 1n)[0] ?? '',
  'string.findAll(string): list<string>': findAll,
  'string.findAll(string, int): list<string>': findAll,
  'string.replace(string, string): string': replace,
  'string.replace(string, string, int): string': replace,
  'list._join(): string': join,
  'list._join(string): string': join,
  'string._lowerAscii(): string': (text: string): string =>
    text.replace(/[A-Z]+/g, (run) => run.toLowerCase()),
  'string._upperAscii(): string': (text: string): string =>
    text.replace(/[a-z]+/g, (run) => run.toUpperCase()),
  '_jsonpatch_escapeKey(string): string': (key: string): string => toPointer([key]).slice(1),
  'string.charAt(int): string': charAt,
  'string.reverse(): dyn': (text: string): string => [...text].reverse().join(''),
  'string.format(list): string': format,
  '_strings_quote(string): string': (text: string): string => JSON.stringify(text),
};
