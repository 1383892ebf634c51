// graft's own steps, a file each. Most are written as `{PATH: argument}`, and are built on this
// file.

import type { Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import type { Path } from '../../document/path.ts';
import { updateAt, type Filter, type Scope } from '../filter.ts';

/**
 * One node that a verb's path leads to. `document` is the document as the step found it, for CEL to
 * read.
 */
export interface Target {
  readonly document: Json;
  readonly location: Location;
  readonly scope: Scope;
}

/** The filter of a verb written as `{PATH: argument}`: changes the nodes at each path in turn. */
export function eachPath<Argument>(
  entries: readonly (readonly [Path, Argument])[],
  change: (old: Json | undefined, argument: Argument, target: Target) => Json | undefined,
): Filter {
  return (document, scope) => {
    let current = document;
    for (const [path, argument] of entries) {
      current = updateAt(current, path, scope, (old, location) =>
        change(old, argument, { document, location, scope }),
      );
    }
    return current;
  };
}
