import { formatKind, matchesKind, type KindPattern } from '../rules/kinds.ts';
import type { DiscoveredKind } from './discovery.ts';
import { isNeverSent, needsNaming } from './installation/exclusions.ts';

/** The kinds to list for some patterns, and the patterns for which there is none. */
export interface StoredKinds {
  readonly kinds: DiscoveredKind[];
  readonly unmatched: string[];
}

/** The matching kinds that are stored and sent to the webhook, in the versions that are named. */
export function storedKindsOf(
  patterns: readonly KindPattern[],
  served: readonly DiscoveredKind[],
): StoredKinds {
  const kinds: DiscoveredKind[] = [];
  const unmatched = new Set<string>();
  for (const pattern of patterns.toSorted((a, b) => Number(!a.version) - Number(!b.version))) {
    const matched = served.filter((kind) => matchesKind(pattern, kind) && isSentFor(pattern, kind));
    if (matched.length === 0) unmatched.add(formatKind(pattern));
    for (const kind of matched) {
      const wanted = { ...kind, version: pattern.version };
      if (!kinds.some((other) => matchesKind(wanted, other))) kinds.push(kind);
    }
  }
  return { kinds, unmatched: [...unmatched] };
}

/** Whether its objects are stored and can be listed, unlike reviews and metrics. */
const isStored = ({ verbs }: DiscoveredKind): boolean =>
  verbs.includes('create') && verbs.includes('list');

const isSentFor = (pattern: KindPattern, kind: DiscoveredKind): boolean =>
  isStored(kind) && !isNeverSent(kind) && (pattern.kind !== undefined || !needsNaming(kind));
