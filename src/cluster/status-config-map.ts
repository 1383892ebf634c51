// The replicas keep one ConfigMap beside the rules, for each other and for `graft status`. It has
// a key for each rules ConfigMap, whose value is a `StoredStatus` as gzipped JSON. Keys that start
// with "_", as no ConfigMap's name can, are free for other uses.
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import * as z from 'zod';
import { asMap, asString, field, type Json } from '../document/json.ts';
import { parseJson } from '../formats/json.ts';
import type { LastGood } from '../rules/load/last-good.ts';
import type { ConfigMapStatus } from './status.ts';

export { STATUS_LABEL } from '../rules/load/config-map.ts';

/** Its name, in the installation of this name. */
export const statusConfigMapName = (installation: string): string => `${installation}-status`;

/** All that is kept of one rules ConfigMap. */
export interface StoredStatus extends ConfigMapStatus {
  readonly lastGood: readonly LastGood[];
}

/** Several times what a ConfigMap of rules can come to. */
const MAX_TEXT_BYTES = 16 * 2 ** 20;
/** The levels above a rule's definition. */
const ENVELOPE = 5;

/** Fields and states that a later graft adds must not keep this one from reading the rest. */
const storedStatus = z.object({
  namespace: z.string(),
  name: z.string(),
  uid: z.string(),
  resourceVersion: z.string(),
  rules: z.array(
    z.object({
      name: z.string().optional(),
      source: z.string(),
      mode: z.string().optional(),
      state: z.string(),
      isServing: z.boolean(),
      notices: z.array(z.object({ reason: z.string(), message: z.string() })),
    }),
  ),
  warnings: z.array(z.string()),
  lastGood: z.array(
    z.object({
      source: z.string(),
      rules: z.array(
        z.object({
          name: z.string(),
          definition: z.custom<Json>(),
          standsInFor: z.enum(['named', 'unnamed']).optional(),
        }),
      ),
      unnamed: z.array(z.string()),
    }),
  ),
});

/** The names of the rules ConfigMaps that it has a key for. */
export function storedNames(statusConfigMap: Json | undefined): string[] {
  const keys = Object.keys(asMap(field(statusConfigMap, 'binaryData')));
  return keys.filter((key) => !key.startsWith('_'));
}

/** The JSON under a key. A damaged value counts as none, and the replicas write it again. */
export function storedText(statusConfigMap: Json | undefined, key: string): string | undefined {
  const value = asString(field(field(statusConfigMap, 'binaryData'), key));
  if (value === undefined) return undefined;
  try {
    return gunzipSync(Buffer.from(value, 'base64'), { maxOutputLength: MAX_TEXT_BYTES }).toString();
  } catch {
    return undefined;
  }
}

/** What is kept of the rules ConfigMap of this name, which may be of another version or uid. */
export function readStatus(
  statusConfigMap: Json | undefined,
  name: string,
): StoredStatus | undefined {
  const text = storedText(statusConfigMap, name);
  if (text === undefined) return undefined;
  try {
    return storedStatus.parse(parseJson(text, ENVELOPE));
  } catch {
    return undefined;
  }
}

/** The bytes to store for a text. */
export const compress = (text: string): Promise<Buffer> => promisify(gzip)(text);
