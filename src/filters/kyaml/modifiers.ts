import * as z from 'zod';
import { defineFilter } from '../filter.ts';
import { reported } from '../report.ts';
import { isFound, runOnSelf } from './node-filter.ts';
import { pipeline } from './pipeline.ts';

/** Runs a pipeline of node filters for its changes. */
export const Modifier = defineFilter(
  { pipeline },
  ({ pipeline }) =>
    (document, scope) =>
      runOnSelf(pipeline, document, scope).document,
);

/** Runs `modify` where each pipeline of `match` finds something. */
export const MatchModifier = defineFilter(
  { match: z.array(pipeline).optional(), modify: pipeline },
  ({ match = [], modify }) =>
    (document, scope) => {
      for (const [index, condition] of match.entries()) {
        const result = runOnSelf(condition, document, scope);
        document = result.document;
        if (isFound(result)) continue;
        return reported(document, { type: 'skipped', message: `match[${index}] finds nothing` });
      }
      return runOnSelf(modify, document, scope).document;
    },
);

/** Keeps the documents in which a pipeline finds something. */
export const MatchFilter = defineFilter({ pipeline }, ({ pipeline }) => (document, scope) => {
  const result = runOnSelf(pipeline, document, scope);
  return isFound(result) ? result.document : reported(result.document, { type: 'dropped' });
});
