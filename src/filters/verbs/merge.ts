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
    const { position } = options;
    const way = {
      ...AS_RULES_MERGE,
      patchFirst: position === 'first',
      patchOrder: position === 'listed',
    };
    return eachPath(options.merge, (old, value, { document, location, scope }) => {
      const patch = value(document, scope);
      const { schema, budget } = scope.run;
      return patch === undefined
        ? old
        : strategicMerge(old, patch, schema?.at(location), { budget, ...way });
    });
  },
);
