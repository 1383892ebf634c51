import type { Location } from '../../document/location.ts';
import { endsAtPosition } from '../../document/path.ts';
import { removeAll } from '../../document/walk.ts';
import { defineFilter, findAt } from '../filter.ts';
import { oneOrMany, path } from '../options.ts';
import { reported } from '../report.ts';

/**
 * Removes what is at each path. All are found first, so positions mean what they meant before the
 * step.
 */
export const remove = defineFilter({ remove: oneOrMany(path) }, (options) => (document, scope) => {
  const locations: Location[] = [];
  let removesByPosition = false;
  for (const each of options.remove) {
    const byPosition = endsAtPosition(each, scope.byPosition);
    for (const { location } of findAt(document, each, scope)) {
      locations.push(location);
      if (byPosition && typeof location.at(-1) === 'number') removesByPosition = true;
    }
  }
  const result = removeAll(document, locations);
  return removesByPosition ? reported(result, { type: 'removed-by-position' }) : result;
});
