import type { Json } from '../document/json.ts';

/** A change to a file's text that leaves its data alone. */
export type Restyle = 'format' | 'strip-comments';

/** What a filter has to say beside its result. */
export type Report =
  /** `skipped` tells the trace why the filter did nothing. */
  | { readonly type: 'warned' | 'denied' | 'skipped'; readonly message: string }
  /** The document leaves a stream of files. At admission, only the rule's pipeline ends. */
  | { readonly type: 'dropped' }
  /** The filter removed an element by position, and would take another if it ran again. */
  | { readonly type: 'removed-by-position' }
  | { readonly type: 'restyled'; readonly style: Restyle };

/** A filter's result with its reports. It is a class, so that no document can be taken for one. */
export class Reported {
  constructor(
    readonly document: Json,
    readonly reports: readonly Report[],
  ) {}
}

/** What a filter returns: the document alone, unless it has something to report. */
export type Filtered = Json | Reported;

/** The document of a filter's result. */
export function documentOf(filtered: Filtered): Json {
  return filtered instanceof Reported ? filtered.document : filtered;
}

/** The reports of a filter's result. */
export function reportsOf(filtered: Filtered): readonly Report[] {
  return filtered instanceof Reported ? filtered.reports : [];
}

/** A document with one report. */
export function reported(document: Json, report: Report): Reported {
  return new Reported(document, [report]);
}

/** The result of a filter that ran after another, with the reports of both. */
export function after(earlier: Filtered, later: Filtered): Filtered {
  if (!(earlier instanceof Reported)) return later;
  return new Reported(documentOf(later), [...earlier.reports, ...reportsOf(later)]);
}

/** Whether a filter dropped the document. */
export function isDropped(filtered: Filtered): boolean {
  return reportsOf(filtered).some(({ type }) => type === 'dropped');
}
