import * as z from 'zod';
import type { Json } from '../../document/json.ts';
import { defineFilter } from '../filter.ts';
import { identityOf } from '../merge/streams.ts';
import { merge } from '../merge/two-way.ts';

/**
 * Merges the documents that are one resource into the first of them, or with `reverse` into the
 * last.
 */
export const MergeFilter = defineFilter(
  { reverse: z.boolean().optional() },
  ({ reverse }) => ({
    stream(documents, scopes) {
      const results: (Json | undefined)[] = [...documents];
      const targets = new Map<string, number>();
      const order = [...documents.entries()];
      for (const [index, document] of reverse ? order.reverse() : order) {
        const identity = identityOf(document);
        if (identity === undefined) continue;
        const target = targets.get(identity) ?? index;
        targets.set(identity, target);
        if (target === index) continue;
        results[target] = merge(results[target], document, scopes[target]!.schema);
        results[index] = undefined;
      }
      return results;
    },
  }),
  { filesOnly: true },
);
