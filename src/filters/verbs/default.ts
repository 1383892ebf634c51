import { defineFilter } from '../filter.ts';
import { entries, path } from '../options.ts';
import { value } from '../value.ts';
import { eachPath } from './each-path.ts';

/** Writes each value where its path holds nothing or null. */
export const defaults = defineFilter({ default: entries(path, value) }, (options) =>
  eachPath(
    options.default,
    (old, value, { document, scope }) => old ?? value(document, scope) ?? old,
  ),
);
