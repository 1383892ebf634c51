import type { Json } from '../../document/json.ts';
import type { Entry } from '../syntax/tree.ts';
import type { Splice } from './splices.ts';
import type { Style } from './style.ts';

/** Where an entry lies. */
export type Span = Pick<Entry, 'start' | 'open' | 'end'>;

/** An entry to write. One of a list has no key. */
export interface Addition {
  readonly key?: string;
  readonly value: Json;
  /** For an element that moves within its list: where it was, and what changes inside it. */
  readonly moved?: { readonly entry: Entry; readonly splices: readonly Splice[] };
}

/** What becomes of one entry of a collection. */
export type Change<Old = Entry, New = Addition> =
  | { readonly type: 'keep' | 'remove'; readonly entry: Old }
  | { readonly type: 'add'; readonly addition: New };

/** What changes between two entries that stay, or before the first, or after the last. */
export interface Gap<Old = Entry, New = Addition> {
  readonly previous: Old | undefined;
  readonly next: Old | undefined;
  readonly removed: readonly Old[];
  readonly added: readonly New[];
}

/** Gathers changes into gaps, and leaves out those in which nothing changes. */
export function gapsIn<Old, New>(changes: readonly Change<Old, New>[]): Gap<Old, New>[] {
  const gaps: Gap<Old, New>[] = [];
  let previous: Old | undefined;
  let removed: Old[] = [];
  let added: New[] = [];
  const closeGap = (next: Old | undefined): void => {
    if (removed.length + added.length > 0) {
      gaps.push({ previous, next, removed, added });
      removed = [];
      added = [];
    }
    previous = next;
  };
  for (const change of changes) {
    if (change.type === 'add') added.push(change.addition);
    else if (change.type === 'remove') removed.push(change.entry);
    else closeGap(change.entry);
  }
  closeGap(undefined);
  return gaps;
}

/** How the entries of one collection are written: as lines of a block, or between brackets. */
export interface Layout {
  /** Gives an entry another value. `props` is the anchor and tag to write before it. */
  replace(entry: Entry, value: Json, props: string, style: Style): Splice;
  fill(gap: Gap, style: Style): Splice[];
}
