import { hasCode, InputError, messageOf } from '../../document/errors.ts';
import { asMap, field, type Json } from '../../document/json.ts';
import { isSecret } from '../../document/resource.ts';
import type { Settled } from './settle.ts';

/** What stands in the place of a Secret's value. */
export const MASK = '***';

/** Keeps the values of every Secret that the rules have touched out of their messages. */
export class Censor {
  #secrets: readonly Json[] | undefined;
  #values: readonly string[] | undefined;

  constructor(private readonly settled: Settled) {}

  text(message: string): string {
    // Longest first, since one value may hold another.
    this.#values ??= [...new Set(this.#touched().flatMap(valuesOf))].sort(
      (a, b) => b.length - a.length,
    );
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

function valuesOf(secret: Json): string[] {
  const strings = (key: string): string[] =>
    Object.values(asMap(field(secret, key))).filter((value) => typeof value === 'string');
  const encoded = strings('data');
  const decoded = encoded.map((value) => Buffer.from(value, 'base64').toString());
  const spellings = [...decoded, ...strings('stringData')].flatMap((value) => [
    value,
    value.trim(),
    JSON.stringify(value).slice(1, -1),
    Buffer.from(value).toString('base64'),
  ]);
  return [...encoded, ...spellings].filter((value) => value.trim() !== '');
}

/** A very short value is masked only where it stands alone, or no message would stay readable. */
function mask(message: string, value: string): string {
  if (value.length >= 4) return message.replaceAll(value, MASK);
  return message.replaceAll(value, (_, offset: number) => {
    const neighbours = (message[offset - 1] ?? '') + (message[offset + value.length] ?? '');
    return /\w/.test(neighbours) ? value : MASK;
  });
}
