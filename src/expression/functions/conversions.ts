import type { UnsignedInt } from '@marcbachmann/cel-js/evaluator';
import { parseImage } from '../../document/image.ts';
import type { Json } from '../../document/json.ts';
import { sizeOf } from '../../document/measure.ts';
import { printJson } from '../../formats/json.ts';
import { parseYaml } from '../../formats/yaml.ts';
import { activeBudget } from '../budget.ts';
import { formatDuration, formatTime, toCel, toJson, type CelValue } from '../values.ts';

/** A value as JSON that is about to be written out as text, charged by its size. */
export function meteredJson(value: CelValue): Json {
  const json = toJson(value) ?? null;
  activeBudget().spendOnText(sizeOf(json, 2 ** 26));
  return json;
}

function fromYaml(text: string): CelValue {
  activeBudget().spend(text.length);
  return toCel(parseYaml(text, 'fromYaml')[0] ?? null);
}

/** Between text and structure. */
export const conversions = {
  'image(string): map<string, string>': (text: string): CelValue => toCel({ ...parseImage(text) }),
  'toJson(dyn): string': (value: CelValue): string => printJson(meteredJson(value)),
  'fromYaml(string): dyn': fromYaml,
  '_base64_encode(bytes): string': (bytes: Uint8Array): string =>
    Buffer.from(bytes).toString('base64'),
  '_base64_decode(string): bytes': (text: string): Uint8Array =>
    Uint8Array.from(Buffer.from(text, 'base64')),
  'string(google.protobuf.Timestamp): string': formatTime,
  'string(google.protobuf.Duration): string': formatDuration,
  'int(google.protobuf.Timestamp): int': (time: Date): bigint =>
    BigInt(Math.floor(time.getTime() / 1000)),
  'int(uint): int': (value: UnsignedInt): bigint => value.valueOf(),
};
