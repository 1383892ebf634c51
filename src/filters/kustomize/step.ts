import type { Json } from '../../document/json.ts';
import { update } from '../../document/walk.ts';
import type { Filter, Run } from '../filter.ts';
import { after, documentOf, isDropped, type Filtered } from '../report.ts';

/** The step of a transformer. Under `at`, the node stands for the resource. */
export const onResource =
  (transform: (resource: Json, run: Run) => Json): Filter =>
  (document, { self, run }) =>
    update(document, self, (resource) => resource && transform(resource, run));

/** Filters one after another, until one drops the document. */
export function inTurn(filters: readonly Filter[]): Filter {
  return (document, scope) => {
    let result: Filtered = document;
    for (const filter of filters) {
      result = after(result, filter(documentOf(result), scope));
      if (isDropped(result)) break;
    }
    return result;
  };
}
