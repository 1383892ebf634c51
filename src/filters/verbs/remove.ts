import { endsAtPosition } from '../../document/path.ts';
import { removeAll } from '../../document/walk.ts';
import { defineFilter, findAt } from '../filter.ts';
import { oneOrMany, path } from '../options.ts';

/** Removes what is at each path. All are found first, so positions mean what they meant before the step. */
export const remove = defineFilter(
  { remove: oneOrMany(path) },
  ({ remove }) =>
    (document, scope) => {
      const locations = remove.flatMap((each) => {
        const found = findAt(document, each, scope).map(({ location }) => location);
        const byPosition = endsAtPosition(each, scope.byPosition);
        if (byPosition && found.some((location) => typeof location.at(-1) === 'number'))
          scope.run.removedByPosition();
        return found;
      });
      return removeAll(document, locations);
    },
);
