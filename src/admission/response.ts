import { crc32 } from 'node:zlib';
import type { PatchOperation } from '../document/diff.ts';
import { printJson } from '../formats/json.ts';
import type { AdmissionResponse, AnsweredReview } from './review.ts';

/** What is to be said about a request. It is refused if there is any denial. */
export interface Verdict {
  readonly patch: readonly PatchOperation[];
  readonly warnings: readonly string[];
  readonly denials: readonly string[];
  readonly auditAnnotations?: Readonly<Record<string, string>> | undefined;
}

/** The verdict that changes nothing and says nothing. */
export const ALLOWED: Verdict = { patch: [], warnings: [], denials: [] };

/** The one place that finishes a response, in the form that the API server accepts. */
export function respond(
  uid: string,
  { patch, warnings, denials, auditAnnotations }: Verdict,
): AnsweredReview {
  const allowed = denials.length === 0;
  const response: { -readonly [Key in keyof AdmissionResponse]: AdmissionResponse[Key] } = {
    uid,
    allowed,
  };
  if (!allowed) {
    response.status = { code: 403, reason: 'Forbidden', message: denials.map(oneLine).join('\n') };
  } else if (patch.length > 0) {
    response.patchType = 'JSONPatch';
    response.patch = encode(patch);
  }
  if (warnings.length > 0) response.warnings = warnings.map(oneLine);
  if (auditAnnotations) response.auditAnnotations = withUniqueKeys(auditAnnotations);
  return { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', response };
}

/** The same as text. The patch is most of it, and base64 need not be searched for escapes. */
export function printResponse(uid: string, verdict: Verdict): string {
  const { patch, warnings, denials, auditAnnotations } = verdict;
  const rest = JSON.stringify(respond(uid, { patch: [], warnings, denials, auditAnnotations }));
  if (patch.length === 0 || denials.length > 0) return rest;
  return `${rest.slice(0, -'}}'.length)},"patchType":"JSONPatch","patch":"${encode(patch)}"}}`;
}

const encode = (patch: Verdict['patch']): string =>
  Buffer.from(printJson(patch)).toString('base64');

/**
 * The API server keeps only the first value of a key, and does not say that it calls a second time.
 * So each value is also given under a key that ends in its checksum.
 */
function withUniqueKeys(annotations: Readonly<Record<string, string>>): Record<string, string> {
  const all: Record<string, string> = {};
  for (const key in annotations) {
    const value = annotations[key]!;
    all[key] = value;
    all[`${key}.${crc32(value).toString(16)}`] = value;
  }
  return all;
}

/** The API server drops a warning that has a control character, and a terminal would obey one. */
const oneLine = (text: string): string => text.replace(/\p{Cc}+/gu, ' ').trim();
