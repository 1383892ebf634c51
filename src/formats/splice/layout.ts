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
}

/** What changes between two entries that stay, or before the first, or after the last. */
export interface Gap<Old = Entry, New = Addition> {
  readonly previous: Old | undefined;
  readonly next: Old | undefined;
  readonly removed: readonly Old[];
  readonly added: readonly New[];
}

/** How the entries of one collection are written: as lines of a block, or between brackets. */
export interface Layout {
  /** Gives an entry another value. `props` is the anchor and tag to write before it. */
  replace(entry: Entry, value: Json, props: string, style: Style): Splice;
  fill(gap: Gap, style: Style): Splice[];
}
