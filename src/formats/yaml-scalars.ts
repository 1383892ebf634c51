import { integer, type Scalar } from '../document/json.ts';

/**
 * Whose reading of plain scalars to follow. Unlike kubectl, kustomize takes `yes` and `on` for
 * strings. An editor reads values as kubectl does, but keys as they are written, so that the key
 * `on` is not called `true`.
 */
export type Dialect = 'kubectl' | 'kustomize' | 'editor';

const spellings = (words: string, value: Scalar): [string, Scalar][] =>
  words.split(' ').flatMap((word): [string, Scalar][] => [
    [word, value],
    [word.toUpperCase(), value],
    [word[0]!.toUpperCase() + word.slice(1), value],
  ]);

const WORDS = new Map([
  ['', null],
  ...spellings('~ null', null),
  ...spellings('true', true),
  ...spellings('false', false),
]);
const WORDS_OF_YAML_1_1 = new Map([
  ...WORDS,
  ...spellings('y yes on', true),
  ...spellings('n no off', false),
]);
const LONGEST_WORD = 'false'.length;

const SMALL_DECIMAL = /^[1-9]\d{0,14}$/;
const INTEGER = /^([-+]?)(0[xX][\da-fA-F]+|0[bB][01]+|0[oO]?[0-7]+|0|[1-9]\d*)$/;
const FLOAT = /^[-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?$/;
const NOT_FINITE = /^([-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$/;

/** What an unquoted scalar means to Kubernetes: `0644` is octal, and dates and `12:30` are text. */
export function readPlainScalar(text: string, dialect: Dialect = 'kubectl'): Scalar {
  if (text.length <= LONGEST_WORD) {
    const word = (dialect === 'kustomize' ? WORDS : WORDS_OF_YAML_1_1).get(text);
    if (word !== undefined) return word;
  }
  // Signs, the dot and digits all come before the letters.
  if (text.charAt(0) > '9' || !/^[-+.\d]/.test(text)) return text;
  if (SMALL_DECIMAL.test(text)) return Number(text);
  if (NOT_FINITE.test(text)) return NaN;

  const digits = text.replaceAll('_', '');
  const [, sign, magnitude] = INTEGER.exec(digits) ?? [];
  if (magnitude !== undefined) {
    const value = BigInt(magnitude.replace(/^0(?=\d)/, '0o'));
    return integer(sign === '-' ? -value : value);
  }
  return FLOAT.test(digits) && Number.isFinite(Number(digits)) ? Number(digits) || 0 : text;
}
