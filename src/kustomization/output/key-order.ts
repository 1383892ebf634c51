const LETTER = /\p{L}/u;
const DIGIT = /\p{Nd}/u;
const ZERO = 48;

/** Keys in go-yaml's order: `DB_HOST` before `DBNAME`, and `node2` before `node10`. */
export function sortKeys(keys: readonly string[]): string[] {
  const split = keys.map((key) => ({ key, characters: [...key] }));
  split.sort((a, b) => compare(a.characters, b.characters));
  return split.map(({ key }) => key);
}

/** Where two keys first differ, a letter goes last, and else the smaller number goes first. */
function compare(a: readonly string[], b: readonly string[]): number {
  const at = a.findIndex((character, index) => character !== b[index]);
  if (at < 0 || at === b.length) return a.length - b.length;
  const byCode = a[at]!.codePointAt(0)! - b[at]!.codePointAt(0)!;
  const isLetterInA = LETTER.test(a[at]!);
  const isLetterInB = LETTER.test(b[at]!);
  if (isLetterInA && isLetterInB) return byCode;
  if (isLetterInA || isLetterInB) return isLetterInA ? 1 : -1;

  // In the middle of a number, a zero is no leading zero, so both sides get a 1 in front.
  const lead = (a[at] === '0' || b[at] === '0') && isInsideNumber(a, at) ? 1n : 0n;
  const first = numberAt(a, at, lead);
  const second = numberAt(b, at, lead);
  return Number(first.value - second.value) || first.end - second.end || byCode;
}

function isInsideNumber(key: readonly string[], at: number): boolean {
  const before = key.slice(0, at).findLast((character) => character !== '0');
  return before !== undefined && DIGIT.test(before);
}

/** The run of digits at a position, which overflows as Go's int64 does. */
function numberAt(
  key: readonly string[],
  at: number,
  lead: bigint,
): { value: bigint; end: number } {
  let value = lead;
  let end = at;
  for (; DIGIT.test(key[end] ?? ''); end++) {
    value = BigInt.asIntN(64, value * 10n + BigInt(key[end]!.codePointAt(0)! - ZERO));
  }
  return { value, end };
}
