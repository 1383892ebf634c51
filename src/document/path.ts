import jsonPatch from 'fast-json-patch';
import { InputError } from './errors.ts';
import { field, isScalar, type Json } from './json.ts';
import { suggest } from './nearest.ts';

/**
 * One step of a path. A string is a map key, or in a list the element of that `name`, `key` or
 * `id`. A number is a position, counted from the end when negative.
 */
export type Segment =
  | string
  | number
  /** Every element of a list, or every value of a map. */
  | { readonly type: 'every' }
  /** The elements of a list that pass a test. */
  | { readonly type: 'where'; readonly test: (element: Json) => boolean }
  /** Each of several map keys. */
  | { readonly type: 'keys'; readonly keys: readonly string[] }
  /** A JSON Pointer token that is a key in a map and means something else in a list. */
  | { readonly type: 'token'; readonly key: string; readonly inList: Segment };

/** A parsed path, with the text that it was written as. */
export interface Path {
  readonly text: string;
  /** Where it starts: at the current node, at the document's root, or at its Pod. */
  readonly anchor: 'self' | 'root' | 'pod';
  readonly segments: readonly Segment[];
}

/** The segment `*`. */
export const EVERY: Segment = { type: 'every' };

/** The lists of a Pod's spec that hold containers. */
export const CONTAINER_LISTS = ['containers', 'initContainers', 'ephemeralContainers'] as const;

const ANCHORS = new Map<string, Omit<Path, 'text'>>([
  ['$', { anchor: 'root', segments: [] }],
  ['$pod', { anchor: 'pod', segments: [] }],
  [
    '$containers',
    {
      anchor: 'pod',
      segments: ['spec', { type: 'keys', keys: CONTAINER_LISTS }, EVERY],
    },
  ],
]);

/** `[key=value]`, which selects list elements. The empty key stands for the element itself. */
export interface KeyValue {
  readonly key: string;
  readonly value: string;
}

/** Reads `[key=value]`, in graft's paths, kyaml's and kustomize's. Undefined for any other text. */
export function parseKeyValue(text: string): KeyValue | undefined {
  const equals = text.indexOf('=');
  if (equals < 0 || !text.startsWith('[') || !text.endsWith(']')) return undefined;
  return { key: text.slice(1, equals), value: text.slice(equals + 1, -1) };
}

/** What the key of a `[key=value]` names in an element. */
export const keyedValue = (element: Json, key: string): Json | undefined =>
  key === '' ? element : field(element, key);

/** Selects the list elements in which the key's value is spelt so. */
export function elementsWhere({ key, value }: KeyValue): Segment {
  const test = (element: Json): boolean => {
    const found = keyedValue(element, key);
    return isScalar(found) && String(found) === value;
  };
  return { type: 'where', test };
}

/** Reads a path in dot style or, when it starts with a slash, in GoPatch style. */
export function parsePath(text: string): Path {
  if (text.startsWith('/')) {
    return { text, anchor: 'self', segments: text.slice(1).split('/').map(parseToken) };
  }
  if (text === '') throw new InputError('a path cannot be empty; "." is the current node');
  if (text === '.') return { text, anchor: 'self', segments: [] };
  const name = /^\$[^.[]*/.exec(text)?.[0];
  if (name === undefined) return { text, anchor: 'self', segments: parseSegments(text, 0, []) };
  const start = ANCHORS.get(name);
  if (!start) {
    throw new InputError(
      `path "${text}" starts with the unknown "${name}"${suggest(name, ANCHORS.keys())}`,
    );
  }
  return {
    text,
    anchor: start.anchor,
    segments: parseSegments(text, name.length, [...start.segments]),
  };
}

function parseToken(token: string): Segment {
  const key = jsonPatch.unescapePathComponent(token);
  if (key === '*') return EVERY;
  if (/^(0|-?[1-9]\d*)$/.test(key)) return { type: 'token', key, inList: Number(key) };
  const selector = parseKeyValue(`[${key}]`);
  return selector ? { type: 'token', key, inList: elementsWhere(selector) } : key;
}

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'[^']*'`;
const BRACKET = new RegExp(
  String.raw`\[(?:(\*)|(-?\d+)|(${QUOTED})|[^\]="']*=(?:${QUOTED}|[^\]]*))\]`,
  'ys',
);
const KEY = /(?:[^.[\]\\]|\\.)+/sy;
const DOTTED_KEY = /(?:[^[\]\\]|\\.)+/sy;

function parseSegments(text: string, offset: number, segments: Segment[]): Segment[] {
  const fail = (expected: string): never => {
    throw new InputError(`path "${text}" needs ${expected} at character ${offset + 1}`);
  };
  const take = (pattern: RegExp, expected: string): RegExpExecArray => {
    pattern.lastIndex = offset;
    const match = pattern.exec(text) ?? fail(expected);
    offset = pattern.lastIndex;
    return match;
  };
  while (offset < text.length) {
    if (text[offset] === '.') offset++;
    else if (offset > 0 && text[offset] !== '[') fail('"." or "["');

    if (/^\[[-+]\]/.test(text.slice(offset, offset + 3))) {
      throw new InputError(`path "${text}" cannot add an element; use "ensure" on the list`);
    }
    if (text[offset] === '[') {
      const narrowsContainers = text.slice(0, offset) === '$containers';
      const segment = bracketSegment(
        take(BRACKET, 'one of [0], [*], [field=value], [=value] or ["key"]'),
        text,
      );
      if (narrowsContainers && typeof segment === 'object') segments.pop();
      segments.push(segment);
    } else {
      const [key] = take(takesDottedKey(segments) ? DOTTED_KEY : KEY, 'a key');
      segments.push(key === '*' ? EVERY : key.replace(/\\(.)/gs, '$1'));
    }
  }
  return segments;
}

function bracketSegment([whole, star, position, quoted]: RegExpExecArray, path: string): Segment {
  if (star) return EVERY;
  if (position) return Number(position) || 0;
  if (quoted) return unquote(quoted, path);
  const { key, value } = parseKeyValue(whole)!;
  if (/[!<>?(]/.test(key) || (key !== '' && value.startsWith('='))) {
    throw new InputError(
      `path "${path}" can select only by [field=value]; for other conditions use "at" with "if"`,
    );
  }
  return elementsWhere({ key: key.trim(), value: unquote(value.trim(), path) });
}

/** Labels and annotations have dots in their keys and nothing below them. */
export function takesDottedKey(segments: readonly Segment[]): boolean {
  const last = segments.at(-1);
  return (
    last === 'matchLabels' ||
    (segments.at(-2) === 'metadata' && (last === 'labels' || last === 'annotations'))
  );
}

function unquote(text: string, path: string): string {
  if (/^'[^']*'$/.test(text)) return text.slice(1, -1);
  if (!text.startsWith('"')) return text;
  try {
    return JSON.parse(
      text.replace(/\\(.)/gs, (escape, char: string) => (char === '.' ? char : escape)),
    ) as string;
  } catch {
    throw new InputError(`path "${path}" has a malformed string: ${text}`);
  }
}

/** Whether a path's last step may be a position in a list. `inherited` answers for the path `.`. */
export function endsAtPosition({ anchor, segments }: Path, inherited: boolean): boolean {
  const last = segments.at(-1);
  if (last === undefined) return anchor === 'self' && inherited;
  const inList = typeof last === 'object' && last.type === 'token' ? last.inList : last;
  return typeof inList === 'number' || (typeof inList === 'string' && /^\d+$/.test(inList));
}
