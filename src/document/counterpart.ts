import { alignLists } from './align.ts';
import { field, isList, type Json } from './json.ts';
import type { Location } from './location.ts';

/**
 * Where the node at a location in one version of a document is in another; undefined if it is not
 * there. Unlike `follow`, it does not need the two versions to share any reference.
 */
export function counterpart(
  from: Json | undefined,
  to: Json | undefined,
  location: Location,
): Location | undefined {
  const found: (string | number)[] = [];
  for (const step of location) {
    if (typeof step === 'string') {
      found.push(step);
      from = field(from, step);
      to = field(to, step);
      continue;
    }
    if (!isList(from) || !isList(to)) return undefined;
    const index = alignLists(from, to).find(([position]) => position === step)?.[1];
    if (index === undefined) return undefined;
    found.push(index);
    from = from[step];
    to = to[index];
  }
  return to === undefined ? undefined : found;
}
