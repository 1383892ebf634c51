import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { describeType, holds, isList, type Json } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import { hasKey, listKeysOf, sameKey } from '../../kubernetes/schema/list-keys.ts';
import { defineFilter } from '../filter.ts';
import { entries, oneOrMany, path } from '../options.ts';
import { listValue } from '../value.ts';
import { eachPath } from './each-path.ts';

/** Adds each element that the list lacks, and never touches one that it has. */
export const ensure = defineFilter(
  {
    ensure: entries(path, listValue),
    by: oneOrMany(z.string()).optional(),
    position: z.enum(['first', 'last']).optional(),
  },
  ({ ensure, by, position }) =>
    eachPath(ensure, (old, value, { document, location, scope }) => {
      const list = old ?? [];
      if (!isList(list)) {
        throw new InputError(`${formatLocation(location)} is ${describeType(list)}, not a list`);
      }
      const wanted = value(document, scope) ?? [];
      const schema = scope.schema?.at(location);
      const keys = by ?? listKeysOf(schema, list, wanted);

      const added: Json[] = [];
      for (const element of wanted) {
        scope.run.budget.spend((list.length + added.length) / 4);
        const keyed = hasKey(element, keys);
        const same = (other: Json): boolean =>
          keyed ? sameKey(other, element, keys, schema) : holds(other, element);
        if (!list.some(same) && !added.some(same)) added.push(element);
      }
      if (added.length === 0) return old;
      return position === 'first' ? [...added, ...list] : [...list, ...added];
    }),
);
