import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { isList, isMap, valueAt, type Json } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import type { Budget } from '../../expression/budget.ts';
import { Quantity } from '../../expression/functions/quantity.ts';
import { Regex } from '../../expression/regex.ts';
import { defineFilter } from '../filter.ts';
import { reported } from '../report.ts';
import { runOnSelf } from './node-filter.ts';
import { matchingPath } from './paths.ts';
import { constant, spelling, textOf } from './scalars.ts';

type Test = (node: Json, location: Location, budget: Budget) => boolean;

const COMPARISONS = {
  GreaterThanEq: (a: bigint, b: bigint) => a >= b,
  GreaterThan: (a: bigint, b: bigint) => a > b,
  LessThan: (a: bigint, b: bigint) => a < b,
  LessThanEq: (a: bigint, b: bigint) => a <= b,
};

/**
 * Keeps the documents in which some node at a path matches a regex, or compares so with a quantity.
 */
export const GrepFilter = defineFilter(
  {
    path: matchingPath,
    value: spelling.optional(),
    matchType: constant({
      Regexp: 1,
      GreaterThanEq: 2,
      GreaterThan: 4,
      LessThan: 8,
      LessThanEq: 16,
    }),
    invertMatch: z.boolean().optional(),
  },
  ({ path, value = '', matchType = 'Regexp', invertMatch = false }) => {
    const test =
      matchType === 'Regexp'
        ? matching(new Regex(value))
        : comparing(COMPARISONS[matchType], value);
    return (document, scope) => {
      const { nodes } = runOnSelf(path, document, scope);
      const found = nodes.some((location) =>
        test(valueAt(document, location)!, location, scope.run.budget),
      );
      return found === invertMatch ? reported(document, { type: 'dropped' }) : document;
    };
  },
);

const matching =
  (regex: Regex): Test =>
  (node, _, budget) =>
    regex.test(flowText(node), budget);

/** A node in flow style and without quotes, such as `{app: web}`. */
function flowText(node: Json): string {
  if (isList(node)) return `[${node.map(flowText).join(', ')}]`;
  if (!isMap(node)) return textOf(node)!;
  const entries = Object.entries(node).map(([key, value]) => `${key}: ${flowText(value)}`);
  return `{${entries.join(', ')}}`;
}

function comparing(compare: (a: bigint, b: bigint) => boolean, value: string): Test {
  const bound = Quantity.parse(value);
  if (!bound) {
    throw new InputError('to compare, "value" must be a number or a quantity such as 500m or 2Gi');
  }
  return (node, location) => {
    const text = textOf(node);
    if (!text) return false;
    const amount = Quantity.parse(text);
    if (!amount) {
      throw new InputError(
        `${formatLocation(location)} is no number or quantity, so it cannot be compared`,
      );
    }
    return compare(amount.nanos, bound.nanos);
  };
}
