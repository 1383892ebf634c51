import * as z from 'zod';
import { defineFilter } from '../filter.ts';
import { AS_RULES_MERGE, merge as strategicMerge } from '../merge/two-way.ts';
import { entries, path } from '../options.ts';
import { value } from '../value.ts';
import { eachPath } from './each-path.ts';

/** Merges each value into what is there: maps by key, lists by their key, and null deletes. */
export const merge = defineFilter(
  { merge: entries(path, value), position: z.enum(['first', 'last', 'listed']).optional() },
  (options) => {
    const { inferKeys } = AS_RULES_MERGE;
    const patchFirst = options.position === 'first';
    const patchOrder = options.position === 'listed';
    return eachPath(options.merge, (old, value, { document, location, scope }) => {
      const patch = value(document, scope);
      if (patch === undefined) return old;
      const way = { inferKeys, patchFirst, patchOrder, budget: scope.run.budget };
      return strategicMerge(old, patch, scope.schema?.at(location), way);
    });
  },
);
