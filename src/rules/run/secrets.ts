import { hasCode, InputError, messageOf } from '../../document/errors.ts';
import { asMap, field, type Json } from '../../document/json.ts';
import { isSecret } from '../../document/resource.ts';
import type { Settled } from './settle.ts';

/** What stands in the place of a Secret's value. */
export const MASK = '***';

/** Keeps the values of every Secret that the rules have touched out of their messages. */
export class Censor {
  #secrets: readonly Json[] | undefined;
  #values: readonly string[] = [];
  /** `#values` has all that fit in a message of this length. */
  #length = 0;

  constructor(private readonly settled: Settled) {}

  text(message: string): string {
    if (message.length > this.#length) {
      this.#length = 2 * message.length;
      const values = this.#touched().flatMap((secret) => valuesOf(secret, this.#length));
      // Longest first, since one value may hold another.
      this.#values = [...new Set(values)].sort((a, b) => b.length - a.length);
    }
    return this.#values.reduce(mask, message);
  }

  /**
   * An error from CEL or a parser may quote any part of a value, so near a Secret it is withheld.
   */
  error(error: unknown): string {
    if (this.#touched().length === 0) return messageOf(error);
    const withheld = 'whose text is withheld since it may quote a Secret';
    if (hasCode(error, 'EXPRESSION_FAILED')) {
      return `an error in "${this.text(error.expression)}", ${withheld}`;
    }
    const isOurs = error instanceof InputError && error.code !== 'INVALID_TEXT';
    return isOurs ? this.text(error.message) : `an error, ${withheld}`;
  }

  #touched(): readonly Json[] {
    const { secrets, failed } = this.settled;
    const ofFailed = (): Json[] =>
      [...failed.values()].flatMap((turn) => turn.environment.secrets ?? []);
    this.#secrets ??= [...new Set([...versionsOfSecret(this.settled), ...secrets, ...ofFailed()])];
    return this.#secrets;
  }
}

/** If the object is a Secret, every form that it has had. */
function versionsOfSecret({ task: { original, request }, turns, failed }: Settled): Json[] {
  if (!isSecret(original) && request.objectKind.kind !== 'Secret') return [];
  const results = [...turns, ...failed.values()].map(({ document }) => document);
  return [original, request.oldObject, ...results];
}

/** The ways to write a Secret's values, but for some that are longer than `length`. */
function valuesOf(secret: Json, length: number): string[] {
  const strings = (key: string): string[] =>
    Object.values(asMap(field(secret, key))).filter((value) => typeof value === 'string');
  const encoded = strings('data').filter((value) => !isLonger(value, length));
  const decoded = encoded.map((value) => Buffer.from(value, 'base64').toString());
  const spellings = [...decoded, ...strings('stringData')].flatMap((value) => [
    value,
    value.trim(),
    JSON.stringify(value).slice(1, -1),
    Buffer.from(value).toString('base64'),
  ]);
  return [...encoded, ...spellings].filter((value) => value.trim() !== '');
}

/** Tells by its start alone, since a look-up can hold tens of megabytes of Secrets. */
function isLonger(encoded: string, length: number): boolean {
  if (encoded.length <= length) return false;
  // A character takes at most four of base64. The last may be cut, and then counts for nothing.
  const start = Buffer.from(encoded.slice(0, 4 * (length + 2)), 'base64').toString();
  return start.slice(0, -1).trim().length > length;
}

/** A very short value is masked only where it stands alone, or no message would stay readable. */
function mask(message: string, value: string): string {
  if (value.length >= 4) return message.replaceAll(value, MASK);
  return message.replaceAll(value, (_, offset: number) => {
    const neighbours = (message[offset - 1] ?? '') + (message[offset + value.length] ?? '');
    return /\w/.test(neighbours) ? value : MASK;
  });
}
