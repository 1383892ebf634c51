// kyaml's paths. Each part of one is a node filter, not a step of the walker, because kyaml defines
// it so: it acts on all that the filter before it found, and may pick among PathMatcher's matches
// as if they were one list. Node filters read and write the document through the walker.

import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { isMap, type Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { EVERY, keyedValue, parseKeyValue, type KeyValue } from '../../document/path.ts';
import { find } from '../../document/walk.ts';
import { Regex } from '../../expression/regex.ts';
import { attempt, compiled, fields, type Mistake } from '../options.ts';
import { appendOnce, hasValues, orAmongMatches, type ElementTest } from './elements.ts';
import { getField } from './fields.ts';
import { eachNode, listAt, pipe, type NodeFilter, type Place } from './node-filter.ts';
import { constant, scalarFor, spelling, textOf } from './scalars.ts';

const POSITION = /^(\d+|-)$/;
const BLANKS = { SequenceNode: [], MappingNode: {}, ScalarNode: '' };

const pathParts: z.ZodType<string[]> = z.array(spelling, {
  error: ({ input }) =>
    input === undefined
      ? undefined
      : 'expected a list of parts, such as [spec, containers, "[name=app]"]',
});
const options = {
  path: pathParts,
  create: constant({ SequenceNode: 2, MappingNode: 4, ScalarNode: 8 }),
};

/** Hands on the one node at a path. */
export const PathGetter = compiled(
  fields({ ...options, style: z.number().optional() }),
  ({ path, create }, mistakes) =>
    pathFilter(path, create && BLANKS[create], false, mistakes, ['path']),
);

/**
 * Hands on every node at a path, in which `*` is each element and the value of `[key=value]` is a
 * regex.
 */
export const PathMatcher = compiled(fields(options), ({ path, create }, mistakes): NodeFilter => {
  const filter = pathFilter(path, create && BLANKS[create], true, mistakes, ['path']);
  return (selection, step) => ({ ...filter(selection, step), areMatches: true });
});

/** A path alone, read as PathMatcher does. */
export const matchingPath = compiled(pathParts, (path, mistakes) =>
  pathFilter(path, undefined, true, mistakes, []),
);

/**
 * With `create`, the value of a missing last node, each missing node on the way is made to suit the
 * part after it.
 */
function pathFilter(
  path: readonly string[],
  create: Json | undefined,
  many: boolean,
  mistakes: Mistake[],
  at: Location,
): NodeFilter {
  const parts = path.map((part) => part.trim());
  const filters = parts.map((part, index) => {
    const next = parts.slice(index + 1).find(Boolean);
    const container =
      next && (parseKeyValue(next) || POSITION.test(next) || next === '*') ? [] : {};
    const blank = next === undefined || create === undefined ? create : container;
    return part
      ? attempt(() => partFilter(part, blank, many), mistakes, { location: [...at, index] })
      : undefined;
  });
  return pipe(filters.filter((filter) => filter !== undefined));
}

function partFilter(part: string, blank: Json | undefined, many: boolean): NodeFilter {
  const selector = parseKeyValue(part);
  if (selector) return (many ? everyMatch : firstMatch)(selector, blank !== undefined);
  if (/^\[.*\]$/s.test(part)) {
    throw new InputError('a part in brackets is [field=value] or [=value]');
  }
  if (POSITION.test(part)) return position(part, blank);
  if (part !== '*') return eachNode((node, place) => getField(node, place, part, blank));
  if (!many) {
    throw new InputError('PathGetter finds one node, so it cannot take "*"; use PathMatcher');
  }
  return eachNode((node, place) => ({
    next: find(isMap(node) ? node : listAt(node, place), [EVERY]).flatMap(
      ({ location }) => location,
    ),
  }));
}

function position(part: string, blank: Json | undefined): NodeFilter {
  const test: ElementTest = (_, index, list) =>
    index === (part === '-' ? list.length - 1 : Number(part));
  const filter = eachNode((node, place) => {
    if (isMap(node)) return getField(node, place, part, blank);
    const list = listAt(node, place);
    if (blank !== undefined && Number(part) === list.length) {
      return { node: [...list, blank], next: [list.length] };
    }
    return list.some(test) ? { next: [list.findIndex(test)] } : {};
  });
  return orAmongMatches(test, filter);
}

const newElement = (key: string, value: string, place: Place): Json =>
  key === ''
    ? scalarFor(value, undefined, place, [0])
    : { [key]: scalarFor(value, undefined, place, [0, key]) };

function firstMatch({ key, value }: KeyValue, creates: boolean): NodeFilter {
  const test = hasValues([key], [value]);
  const filter = eachNode((node, place) => {
    const list = listAt(node, place);
    const index = list.findIndex(test);
    if (index >= 0) return { next: [index] };
    return creates ? appendOnce(list, newElement(key, value, place)) : {};
  });
  return orAmongMatches(test, filter);
}

function everyMatch({ key, value }: KeyValue, creates: boolean): NodeFilter {
  const regex = new Regex(value);
  return eachNode((node, place) => {
    const list = listAt(node, place);
    const next = list.flatMap((element, index) => {
      const text = textOf(keyedValue(element, key));
      return text !== undefined && regex.test(text, place.scope.run.budget) ? [index] : [];
    });
    return next.length === 0 && creates
      ? appendOnce(list, newElement(key, value, place))
      : { next };
  });
}
