import { hasCode, InputError, messageOf } from '../../document/errors.ts';
import { asMap, field, type Json } from '../../document/json.ts';
import { isSecret } from '../../document/resource.ts';
import type { Mutation } from './mutation.ts';

export const MASK = '***';

/** Keeps the values of every Secret that a mutation has touched out of its messages. */
export class Censor {
  readonly #secrets: readonly Json[];
  #values: string[] | undefined;

  constructor({ original, request, runs, banned, secrets }: Mutation) {
    const isOfSecret = isSecret(original) || request.objectKind.kind === 'Secret';
    const versions = isOfSecret
      ? [original, request.oldObject, ...[...runs, ...banned.values()].map((run) => run.document)]
      : [];
    this.#secrets = [...new Set([...versions, ...secrets])];
  }

  text(message: string): string {
    this.#values ??= [...new Set(this.#secrets.flatMap(valuesOf))].sort(
      (a, b) => b.length - a.length,
    );
    return this.#values.reduce(mask, message);
  }

  /** An error from CEL or a parser may quote any part of a value, so near a Secret its detail is withheld. */
  error(error: unknown): string {
    if (this.#secrets.length === 0) return messageOf(error);
    if (
      error instanceof InputError &&
      !(hasCode(error, 'EXPRESSION_FAILED') || hasCode(error, 'INVALID_TEXT'))
    ) {
      return this.text(error.message);
    }
    const where = hasCode(error, 'EXPRESSION_FAILED') ? ` in "${this.text(error.expression)}"` : '';
    return `an error${where}, whose text is withheld since it may quote a Secret`;
  }
}

function valuesOf(secret: Json): string[] {
  const strings = (key: string): string[] =>
    Object.values(asMap(field(secret, key))).filter((value) => typeof value === 'string');
  const encoded = strings('data');
  const plain = [
    ...encoded.map((value) => Buffer.from(value, 'base64').toString()),
    ...strings('stringData'),
  ];
  const spellings = plain.flatMap((value) => [
    value,
    value.trim(),
    JSON.stringify(value).slice(1, -1),
    Buffer.from(value).toString('base64'),
  ]);
  return [...encoded, ...spellings].filter((value) => value.trim() !== '');
}

/** A value of a letter or two is masked only where it stands alone, or no message would stay readable. */
function mask(message: string, value: string): string {
  if (value.length >= 4) return message.replaceAll(value, MASK);
  return message.replaceAll(value, (_, offset: number) =>
    /\w/.test((message[offset - 1] ?? '') + (message[offset + value.length] ?? '')) ? value : MASK,
  );
}
