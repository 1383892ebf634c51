import { Textual } from '../values.ts';
import { compare, comparisons } from './ordering.ts';
import { parseOrFail, parsers } from './parsers.ts';

const SYNTAX =
  /^(0|[1-9]\d{0,18})\.(0|[1-9]\d{0,18})\.(0|[1-9]\d{0,18})(?:-([\w.-]+))?(?:\+[\w.-]+)?$/;

/** A semantic version. */
export class Semver extends Textual {
  constructor(
    readonly text: string,
    readonly numbers: readonly bigint[],
    readonly prerelease: readonly string[],
  ) {
    super();
  }

  /** With `lenient`, `v1.02` is read as `1.2.0`. */
  static parse(text: string, lenient = false): Semver | undefined {
    const complete = (_: string, ...parts: (string | undefined)[]): string =>
      [0, 1, 2].map((index) => Number(parts[index] ?? 0)).join('.');
    const strict = lenient ? text.replace(/^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?/, complete) : text;
    const match = SYNTAX.exec(strict);
    return match
      ? new Semver(strict, match.slice(1, 4).map(BigInt), match[4]?.split('.') ?? [])
      : undefined;
  }

  order(other: Semver): number {
    const [mine, theirs] = [this.prerelease, other.prerelease];
    const verdicts = [
      ...this.numbers.map((number, index) => compare(number, other.numbers[index])),
      // A release comes after its prereleases.
      compare(mine.length === 0, theirs.length === 0),
      ...mine.slice(0, theirs.length).map((part, index) => comparePrerelease(part, theirs[index]!)),
      compare(mine.length, theirs.length),
    ];
    return verdicts.find((verdict) => verdict !== 0) ?? 0;
  }

  equals(other: Semver): boolean {
    return this.order(other) === 0;
  }

  toString(): string {
    return this.text;
  }
}

function comparePrerelease(a: string, b: string): number {
  const [aIsText, bIsText] = [/\D/.test(a), /\D/.test(b)];
  return compare(aIsText, bIsText) || (aIsText ? compare(a, b) : compare(Number(a), Number(b)));
}

export const versions = {
  ...parsers('Semver', (text) => Semver.parse(text)),
  ...comparisons('Semver', (a: Semver, b: Semver) => a.order(b)),
  'semver(string, bool): Semver': (text: string, lenient: boolean): Semver =>
    parseOrFail('Semver', Semver.parse(text, lenient)),
  'isSemver(string, bool): bool': (text: string, lenient: boolean): boolean =>
    Semver.parse(text, lenient) !== undefined,
  'Semver.major(): int': ({ numbers }: Semver): bigint => numbers[0]!,
  'Semver.minor(): int': ({ numbers }: Semver): bigint => numbers[1]!,
  'Semver.patch(): int': ({ numbers }: Semver): bigint => numbers[2]!,
};
