import { defineFilter } from '../filter.ts';
import { AS_RULES_MERGE, merge as strategicMerge } from '../merge/two-way.ts';
import { entries, path } from '../options.ts';
import { value } from '../value.ts';
import { eachPath } from './each-path.ts';

/** Merges each value into what is there: maps by key, lists by their key, and null deletes. */
export const merge = defineFilter({ merge: entries(path, value) }, (options) =>
  eachPath(options.merge, (old, value, { document, location, scope }) => {
    const patch = value(document, scope);
    const { schema, budget } = scope.run;
    return patch === undefined
      ? old
      : strategicMerge(old, patch, schema?.at(location), { budget, ...AS_RULES_MERGE });
  }),
);
