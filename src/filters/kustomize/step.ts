import type { Json } from '../../document/json.ts';
import { update } from '../../document/walk.ts';
import type { Filter, Run } from '../filter.ts';

/** The step of a transformer. Under `at`, the node stands for the resource. */
export const onResource =
  (transform: (resource: Json, run: Run) => Json): Filter =>
  (document, { self, run }) =>
    update(document, self, (resource) => resource && transform(resource, run));

export const inTurn =
  (filters: readonly Filter[]): Filter =>
  (document, scope) =>
    filters.reduce(
      (current, filter) => (scope.run.dropped ? current : filter(current, scope)),
      document,
    );
