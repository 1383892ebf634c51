import type { Json } from '../../document/json.ts';

/** A rule that loaded. */
export interface GoodRule {
  readonly name: string;
  /** The rule as it was written. */
  readonly definition: Json;
  /** Set while it serves in place of a broken document, which has its name or has none. */
  readonly standsInFor?: 'named' | 'unnamed' | undefined;
}

/** What one load of a source hands to the next. It is plain data, so that it can be stored. */
export interface LastGood {
  readonly source: string;
  readonly rules: readonly GoodRule[];
  /** The texts of the documents that were too broken to name. */
  readonly unnamed: readonly string[];
}

/** A document of a source that has mistakes. */
export interface BrokenDocument {
  readonly name: string | undefined;
  readonly text: string;
}

/** The last good rules that a source's broken documents may be edits of. */
export function standInsFor(
  broken: readonly BrokenDocument[],
  before: LastGood | undefined,
): GoodRule[] {
  if (!before) return [];
  const names = new Set(broken.map(({ name }) => name));
  // A document too broken to name may have been any rule that went missing when it broke.
  const hasNewUnnamed = unnamedTexts(broken).some((text) => !before.unnamed.includes(text));
  return before.rules.flatMap((rule): GoodRule[] => {
    if (names.has(rule.name)) return [{ ...rule, standsInFor: 'named' }];
    const isStillUnnamed = rule.standsInFor === 'unnamed' && names.has(undefined);
    return hasNewUnnamed || isStillUnnamed ? [{ ...rule, standsInFor: 'unnamed' }] : [];
  });
}

/** The value of `LastGood.unnamed` for these documents. */
export function unnamedTexts(broken: readonly BrokenDocument[]): string[] {
  // Deleting the document before or after one can take its `---` or its last line break along.
  return broken
    .filter(({ name }) => name === undefined)
    .map(({ text }) => text.replace(/^---\s/, '').trim());
}
