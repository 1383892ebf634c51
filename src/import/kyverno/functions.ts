// The functions of JMESPath, and those that Kyverno adds, that CEL can do exactly.
import { suggest } from '../../document/nearest.ts';
import { Regex } from '../../expression/regex.ts';
import * as cel from '../cel.ts';
import { binary, call, quote, ternary, type Cel } from '../cel.ts';
import { below, Computed } from '../changes.ts';
import { refuse } from '../draft.ts';
import { imageInfo } from './images.ts';
import * as terms from './term.ts';
import { computed, itemsOf, orElse, presenceOf, shapeOnly, type Term } from './term.ts';
import { fitsPattern } from './wildcards.ts';

/** An argument such as `&name`, which is worked out for each element. */
type Reference = (element: Term) => Term;

const string = (source: Cel): Term => computed('string', source);
const number = (source: Cel): Term => computed('number', source);
const bool = (source: Cel): Term => computed('bool', source);
const strings = (source: Cel): Term => ({ type: 'list', cel: source, items: { type: 'string' } });
const like = (term: Term, source: Cel): Term => ({ ...shapeOnly(term), cel: source });

function written(term: Term, what: string): string {
  if (typeof term.constant === 'string') return term.constant;
  return refuse(`${what} can be translated only where it is written out`);
}

/** Go's template for a regex replacement, in which groups are `$1` and `${name}`, as CEL's. */
function templateOf(replacement: Term, regex: Term): Cel {
  const pieces = (replacement.pieces ?? [replacement]).map((piece) => {
    if (typeof piece.constant !== 'string') return escapedTemplate(piece);
    const template = piece.constant.replace(
      /\\|\$(?:\$|\{(\w+)\}|(\w+))/g,
      (part, braced?: string, bare?: string) => {
        const name = braced ?? bare;
        if (name === undefined) return part === '$$' ? '$' : '\\\\';
        const source = written(regex, 'a regex whose groups are used');
        if (/^\d+$/.test(name) && Number(name) > new Regex(source).groupCount) return '';
        if (/^\d$/.test(name)) return `\\${name}`;
        if (/^\d+$/.test(name) || source.includes(`<${name}>`)) {
          refuse('only the groups $0 to $9 can be translated');
        }
        // Go reads `$1x` as a group of that name, and an unknown group as nothing.
        return '';
      },
    );
    return quote(template);
  });
  return pieces.reduce((left, right) => binary(left, '+', right));
}

function escapedTemplate(text: Term): Cel {
  if (typeof text.constant === 'string') return quote(text.constant.replaceAll('\\', '\\\\'));
  return call(terms.textOf(text), 'replace', quote('\\'), quote('\\\\'));
}

const replaced = (regex: Term, text: Term, template: Cel): Term =>
  string(`regex.replace(${asText(text)}, ${regex.cel}, ${template})`);

/** An argument that may be a string or a number. */
const asText = (term: Term): Cel => (term.type === 'string' ? term.cel : `string(${term.cel})`);

/**
 * Arithmetic on numbers. Kyverno's also takes quantities and durations, and writes them its own
 * way.
 */
const arithmetic =
  (operator: string) =>
  (left: Term, right: Term): Term => {
    const types = [left.type, right.type];
    if (
      !types.includes('number') ||
      types.includes('string') ||
      (operator !== '+' && operator !== '-' && types.includes('any'))
    ) {
      refuse('arithmetic is translated for numbers, and not for quantities or durations');
    }
    if (operator === '%') return number(`int(${left.cel}) % int(${right.cel})`);
    return number(`double(${left.cel}) ${operator} double(${right.cel})`);
  };

/** An RFC 3339 time's own clock, as if that were UTC. */
const clockOf = (time: Term): Cel => `timestamp(${call(time.cel, 'substring', '0', '19')} + 'Z')`;
const instantOf = (time: Term): Cel => `timestamp(${time.cel})`;
const toSeconds = (timestamp: Cel): Cel => `string(${timestamp}).substring(0, 19)`;

const FUNCTIONS: Readonly<Record<string, (...args: Term[]) => Term>> = {
  abs: (value) => number(ternary(binary(value.cel, '<', '0'), `-(${value.cel})`, value.cel)),
  contains: (whole, part) => {
    const inList = binary(orElse(part, 'null'), 'in', whole.keysOf ?? whole.cel);
    const inText = call(whole.cel, 'contains', part.cel);
    if (whole.type === 'any') return bool(ternary(`type(${whole.cel}) == string`, inText, inList));
    return bool(whole.type === 'string' ? inText : inList);
  },
  ends_with: (text, suffix) => bool(call(text.cel, 'endsWith', suffix.cel)),
  join: (separator, list) => string(call(list.cel, 'join', separator.cel)),
  keys: (map) => ({ ...strings(call(map.cel, 'map', 'key', 'key')), keysOf: map.cel }),
  length: (value) => number(`size(${value.cel})`),
  max: (list) => ({
    ...itemsOf(list),
    cel: call(list.cel, 'max'),
    present: `size(${list.cel}) > 0`,
  }),
  merge: (...maps) => {
    const merged = maps
      .map((map) => map.cel)
      .reduce((first, second) => {
        const keys = `(${call(first, 'map', 'key', 'key')} + ${call(second, 'map', 'key', 'key')}).distinct()`;
        const value = ternary(
          binary('key', 'in', second),
          cel.index(second, 'key'),
          cel.index(first, 'key'),
        );
        return `${keys}.transformMapEntry(i, key, {key: ${value}})`;
      });
    return computed('map', merged);
  },
  min: (list) => ({
    ...itemsOf(list),
    cel: call(list.cel, 'min'),
    present: `size(${list.cel}) > 0`,
  }),
  not_null: (...values) =>
    values.reduceRight((later, value) => ({
      type: value.type === later.type ? value.type : 'any',
      cel: orElse(value, later.cel),
      present: value.present && later.present && cel.or(value.present, later.present),
    })),
  reverse: (value) => like(value, call(value.cel, 'reverse')),
  sort: (list) => like(list, call(list.cel, 'sort')),
  starts_with: (text, prefix) => bool(call(text.cel, 'startsWith', prefix.cel)),
  sum: (list) => {
    if (itemsOf(list).type !== 'number') {
      refuse('sum is translated for numbers, and not for quantities or durations');
    }
    return number(call(list.cel, 'sum'));
  },
  to_array: (value) => {
    if (value.type === 'list') return value;
    if (value.type !== 'any') return terms.listOf([value]);
    const given = orElse(value, 'null');
    return computed('list', ternary(`type(${given}) == list`, given, `[${given}]`));
  },
  to_number: (value) => {
    if (value.type === 'number') return value;
    const isNumeric = call(
      asText(value),
      'matches',
      quote(String.raw`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`),
    );
    return { ...number(`double(${value.cel})`), present: cel.and(presenceOf(value), isNumeric) };
  },
  to_string: (value) => {
    if (value.type !== 'any') return string(terms.textOf({ ...value, failsIfMissing: false }));
    const given = orElse(value, 'null');
    return string(ternary(`type(${given}) == string`, given, `toJson(${given})`));
  },
  type: (value) => {
    const names = {
      null_type: 'null',
      string: 'string',
      bool: 'boolean',
      list: 'array',
      map: 'object',
    };
    const test = (type: string): Cel => `type(${orElse(value, 'null')}) == ${type}`;
    const choose = (rest: Cel, [type, name]: [string, string]): Cel =>
      ternary(test(type), quote(name), rest);
    return string(Object.entries(names).reduceRight(choose, quote('number')));
  },
  values: (map) => ({
    type: 'list',
    cel: call(map.cel, 'transformList', 'key', 'value', 'value'),
    items: shapeOnly(terms.entryOf(map, string('key'))),
  }),

  add: arithmetic('+'),
  base64_decode: (text) => string(`string(base64.decode(${text.cel}))`),
  base64_encode: (text) => string(`base64.encode(bytes(${text.cel}))`),
  compare: (a, b) =>
    number(ternary(binary(a.cel, '==', b.cel), '0', ternary(binary(a.cel, '<', b.cel), '-1', '1'))),
  divide: arithmetic('/'),
  equal_fold: (a, b) => bool(binary(call(a.cel, 'lowerAscii'), '==', call(b.cel, 'lowerAscii'))),
  image_normalize: (image) => terms.entryOf(imageInfo(image.cel), terms.constant('reference')),
  items: (whole, keyName, valueName) => {
    const item = cel.mapOf([
      [keyName.cel, 'key'],
      [valueName.cel, cel.index(whole.cel, 'key')],
    ]);
    const keys =
      whole.type === 'list'
        ? `lists.range(size(${whole.cel}))`
        : call(call(whole.cel, 'map', 'key', 'key'), 'sort');
    const value = whole.type === 'list' ? itemsOf(whole) : terms.entryOf(whole, string('key'));
    const fields =
      value.type === 'string' && whole.type === 'map' ? ({ type: 'string' } as const) : undefined;
    return {
      type: 'list',
      cel: call(keys, 'map', 'key', item),
      items: { type: 'map', items: fields },
    };
  },
  label_match: (wanted, labels) => {
    const label = call(cel.index(labels.cel, 'key', '?'), 'orValue', 'null');
    return bool(call(wanted.cel, 'all', 'key', 'value', `${label} == value`));
  },
  lookup: (whole, key) => {
    if (whole.type !== 'list' && key.type !== 'number') {
      return { ...terms.entryOf(whole, key), failsIfMissing: false };
    }
    const position = `int(${key.cel})`;
    return {
      ...itemsOf(whole),
      ...terms.presenceBelow(whole, (list) => cel.index(list, position, '?')),
      cel: cel.index(whole.cel, position),
      place: whole.place && below(whole.place, new Computed(key.cel)),
    };
  },
  modulo: arithmetic('%'),
  multiply: arithmetic('*'),
  object_from_lists: (keys, values) => {
    const value = call(cel.index(values.cel, 'i', '?'), 'orValue', 'null');
    return computed(
      'map',
      call(keys.cel, 'transformMapEntry', 'i', 'key', `{string(key): ${value}}`),
    );
  },
  parse_json: (text) => ({
    ...computed('any', `fromYaml(${text.cel})`),
    isLookedUp: text.isLookedUp,
  }),
  parse_yaml: (text) => ({
    ...computed('any', `fromYaml(${text.cel})`),
    isLookedUp: text.isLookedUp,
  }),
  pattern_match: (pattern, text) =>
    bool(fitsPattern(asText(text), { ...pattern, isLookedUp: true })),
  regex_match: (regex, text) => bool(call(asText(text), 'matches', regex.cel)),
  regex_replace_all: (regex, text, template) => replaced(regex, text, templateOf(template, regex)),
  regex_replace_all_literal: (regex, text, plain) => replaced(regex, text, escapedTemplate(plain)),
  replace: (text, old, fresh, count) =>
    string(call(text.cel, 'replace', old.cel, fresh.cel, `int(${count.cel})`)),
  replace_all: (text, old, fresh) => string(call(text.cel, 'replace', old.cel, fresh.cel)),
  semver_compare: (version, range) => {
    const alternatives = written(range, 'a range of versions').split('||');
    const holds = (term: string): Cel => {
      const [, operator = '', other] = /^([<>=!]=?)?(\d+\.\d+\.\d+[\w.+-]*)$/.exec(term) ?? [];
      if (other === undefined) refuse(`the range "${term}" cannot be translated`);
      const comparison = { '': '==', '=': '==', '!': '!=' }[operator] ?? operator;
      const own = ternary(`isSemver(${version.cel})`, version.cel, "'0.0.0'");
      return `semver(${own}).compareTo(semver(${quote(other)})) ${comparison} 0`;
    };
    const all = (text: string): Cel =>
      cel.and(
        ...text
          .trim()
          .split(/(?<![<>=!]) +/)
          .map((term) => holds(term.replaceAll(' ', ''))),
      );
    return bool(cel.or(...alternatives.map(all)));
  },
  sha256: (text) => string(`sha256(${text.cel})`),
  split: (text, separator) => ({
    ...strings(call(text.cel, 'split', separator.cel)),
    isLookedUp: text.isLookedUp,
  }),
  subtract: arithmetic('-'),
  time_add: (time, span) => {
    const zone = call(time.cel, 'find', "'(Z|[+-]..:..)$'");
    return string(`${toSeconds(`${clockOf(time)} + duration(${span.cel})`)} + ${zone}`);
  },
  time_after: (a, b) => bool(`${instantOf(a)} > ${instantOf(b)}`),
  time_before: (a, b) => bool(`${instantOf(a)} < ${instantOf(b)}`),
  time_between: (time, start, end) =>
    bool(`${instantOf(time)} > ${instantOf(start)} && ${instantOf(time)} < ${instantOf(end)}`),
  time_now: () => string(`${toSeconds('now')} + 'Z'`),
  time_now_utc: () => string(`${toSeconds('now')} + 'Z'`),
  time_to_cron: (time) => {
    const fields = 't.getMinutes(), t.getHours(), t.getDate(), t.getMonth() + 1, t.getDayOfWeek()';
    return string(`cel.bind(t, ${clockOf(time)}, '%d %d %d %d %d'.format([${fields}]))`);
  },
  time_utc: (time) => string(`${toSeconds(instantOf(time))} + 'Z'`),
  to_boolean: (text) =>
    bool(cel.index("{'true': true, 'false': false}", call(text.cel, 'lowerAscii'))),
  to_lower: (text) => string(call(text.cel, 'lowerAscii')),
  to_upper: (text) => string(call(text.cel, 'upperAscii')),
  trim: (text, cutset) => {
    const set = `[${cel.escapeRegex(written(cutset, 'what trim cuts')).replaceAll('-', '\\-')}]+`;
    return replaced(terms.constant(`^${set}|${set}$`), text, "''");
  },
  trim_prefix: (text, prefix) => {
    const rest = call(text.cel, 'substring', `size(${prefix.cel})`);
    return string(ternary(call(text.cel, 'startsWith', prefix.cel), rest, text.cel));
  },
  truncate: (text, length) => {
    const end = `math.least(size(${text.cel}), math.greatest(int(${length.cel}), 0))`;
    return string(call(text.cel, 'substring', '0', end));
  },
};

const TAKE_ANY_NUMBER = ['merge', 'not_null'];
const TAKE_NULL = ['not_null', 'to_array', 'to_number', 'to_string', 'type'];

/** Translates a call. */
export function callFunction(name: string, args: readonly (Term | Reference)[]): Term {
  const reference = args.find((arg) => typeof arg === 'function');
  const values = args.filter((arg) => typeof arg !== 'function');
  if (reference && values.length === 1) return callWithReference(name, values[0]!, reference);
  if (!Object.hasOwn(FUNCTIONS, name)) {
    refuse(`the function ${name}() has no translation${suggest(name, Object.keys(FUNCTIONS))}`);
  }
  const translate = FUNCTIONS[name]!;
  const isCounted = TAKE_ANY_NUMBER.includes(name)
    ? args.length > 0
    : args.length === translate.length;
  if (reference || !isCounted) refuse(`the function ${name}() does not take these arguments`);
  const presences = TAKE_NULL.includes(name) ? [] : values.map(presenceOf);
  return {
    ...translate(...values),
    needs: cel.and(...values.map(({ needs }) => needs ?? 'true'), ...presences),
  };
}

function callWithReference(name: string, list: Term, reference: Reference): Term {
  const result = reference({ ...itemsOf(list), cel: 'e' });
  if (name === 'sort_by') return like(list, call(list.cel, 'sortBy', 'e', result.cel));
  if (name !== 'map') refuse(`the function ${name}() has no translation`);
  return {
    type: 'list',
    cel: call(list.cel, 'map', 'e', orElse(result, 'null')),
    items: shapeOnly(result),
  };
}
