// npm's `semver` cannot stand in for this file. It refuses numbers past 2^53 and versions past 256
// characters, takes `v1.2.3` and ` 1.2.3`, and finds long numeric prereleases equal that are not.
import { orderOf } from '../compare.ts';
import { int, Textual } from '../values.ts';
import { comparisons, parsers, valid, type Context, type Library } from './library.ts';

const SYNTAX = /^(\d+)\.(\d+)\.(\d+)(?:-([\dA-Za-z.-]+))?(?:\+([\dA-Za-z.-]+))?$/;

const isNumeric = (part: string): boolean => /^\d+$/.test(part);

/** A part is not empty, and a number has no leading zero and fits in 64 bits. */
function isValidPart(part: string): boolean {
  if (!isNumeric(part)) return part !== '';
  return /^(?:0|[1-9]\d{0,19})$/.test(part) && BigInt(part) < 2n ** 64n;
}

/** A semantic version. */
class Semver extends Textual {
  constructor(
    readonly text: string,
    readonly numbers: readonly string[],
    readonly prerelease: readonly string[],
  ) {
    super();
  }

  static parse(text: string): Semver | undefined {
    const match = SYNTAX.exec(text);
    if (!match) return undefined;
    const numbers = match.slice(1, 4);
    const prerelease = match[4]?.split('.') ?? [];
    const build = match[5]?.split('.') ?? [];
    const isValid = [...numbers, ...prerelease].every(isValidPart) && !build.includes('');
    return isValid ? new Semver(text, numbers, prerelease) : undefined;
  }

  get type(): string {
    return 'kubernetes.Semver';
  }

  /** What follows `+` does not count. */
  override get identity(): string {
    return this.text.split('+')[0]!;
  }

  toString(): string {
    return this.text;
  }
}

/** Makes `1.2.0` of `v1.02`. A short version with a prerelease stays invalid. */
function normalize(text: string): string {
  const [major = '', minor = '0', ...rest] = text.replace(/^v/, '').split('.');
  const patch = rest.length > 0 ? rest.join('.') : '0';
  const withoutZeros = (part: string): string =>
    part.length > 1 ? part.replace(/^0*/, '').replace(/^(?!\d)/, '0') : part;
  return [major, minor, patch].map(withoutZeros).join('.');
}

const parse = (text: string, normalizes: boolean): Semver | undefined =>
  Semver.parse(normalizes ? normalize(text) : text);

function order(a: Semver, b: Semver, { budget }: Context): number {
  budget.spendOnText(a.text.length + b.text.length);
  const isRelease = (version: Semver): boolean => version.prerelease.length === 0;
  return (
    orderParts(a.numbers, b.numbers) ||
    // A release comes after its prereleases.
    orderOf(isRelease(a), isRelease(b)) ||
    orderParts(a.prerelease, b.prerelease)
  );
}

/** Part by part. Numbers go by size, and come before words. */
function orderParts(a: readonly string[], b: readonly string[]): number {
  const index = a.findIndex((part, position) => part !== b[position]);
  const first = a[index];
  const second = b[index];
  if (first === undefined || second === undefined) return orderOf(a.length, b.length);
  if (isNumeric(first) && isNumeric(second)) return orderOf(BigInt(first), BigInt(second));
  return orderOf(isNumeric(second), isNumeric(first)) || orderOf(first, second);
}

const numberAt = (index: number) => (version: Semver) =>
  int(BigInt.asIntN(64, BigInt(version.numbers[index]!)));

/** Kubernetes' library for semantic versions. */
export const versions: Library = {
  ...parsers('Semver', (text) => Semver.parse(text)),
  ...comparisons('Semver', order),
  'semver(string, bool): Semver': (text: string, normalizes: boolean) =>
    valid('Semver', parse(text, normalizes)),
  'isSemver(string, bool): bool': (text: string, normalizes: boolean) =>
    parse(text, normalizes) !== undefined,
  '(Semver).major(): int': numberAt(0),
  '(Semver).minor(): int': numberAt(1),
  '(Semver).patch(): int': numberAt(2),
};
