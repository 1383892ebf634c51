/** The four texts that the user edits. */
export const PARTS = ['rules', 'manifests', 'context', 'request'] as const;
export type Part = (typeof PARTS)[number];

/** All of the page's state, which is also the body of a dry run. */
export type Texts = Readonly<Record<Part, string>>;

/** Gathers a text for each part. */
export const textsFrom = (textOf: (part: Part) => string): Texts =>
  Object.fromEntries(PARTS.map((part) => [part, textOf(part)])) as Texts;
