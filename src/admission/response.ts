import { crc32 } from 'node:zlib';
import type { Difference } from '../document/diff.ts';
import { encodePatch } from './patch-encoding.ts';
import type { AnsweredReview } from './review.ts';

/** What is to be said about a request. It is refused if there is any denial. */
export interface Verdict {
  /** What the patch is to do. */
  readonly changes: readonly Difference[];
  readonly warnings: readonly string[];
  readonly denials: readonly string[];
  readonly auditAnnotations?: Readonly<Record<string, string>> | undefined;
}

/** The verdict that changes nothing and says nothing. */
export const ALLOWED: Verdict = { changes: [], warnings: [], denials: [] };

/**
 * The one place that finishes a response, in the form that the API server accepts. The text is all
 * ASCII, which is quicker to send.
 */
export function printResponse(uid: string, verdict: Verdict): string {
  const { changes, warnings, denials, auditAnnotations } = verdict;
  let members = `"uid":${quote(uid)},"allowed":${denials.length === 0}`;
  if (denials.length > 0) {
    const message = quote(denials.map(oneLine).join('\n'));
    members += `,"status":{"code":403,"reason":"Forbidden","message":${message}}`;
  } else if (changes.length > 0) {
    members += `,"patchType":"JSONPatch","patch":"${encodePatch(changes)}"`;
  }
  if (warnings.length > 0) members += `,"warnings":[${warnings.map(oneLine).map(quote).join()}]`;
  if (auditAnnotations) members += `,"auditAnnotations":${withUniqueKeys(auditAnnotations)}`;
  return `{"apiVersion":"admission.k8s.io/v1","kind":"AdmissionReview","response":{${members}}}`;
}

/** The same as data. */
export function respond(uid: string, verdict: Verdict): AnsweredReview {
  return JSON.parse(printResponse(uid, verdict)) as AnsweredReview;
}

/**
 * The API server keeps only the first value of a key, and does not say that it calls a second time.
 * So each value is also given under a key that ends in its checksum.
 */
function withUniqueKeys(annotations: Readonly<Record<string, string>>): string {
  let members = '';
  for (const key in annotations) {
    const text = annotations[key]!;
    const value = quote(text);
    if (members) members += ',';
    members += `"${key}":${value},"${key}.${crc32(text).toString(16)}":${value}`;
  }
  return `{${members}}`;
}

const NEEDS_ESCAPE = /[^ -~]|["\\]/;

/** A JSON string in ASCII. */
function quote(text: string): string {
  if (!NEEDS_ESCAPE.test(text)) return `"${text}"`;
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[^ -~]/g, escape);
}

/** The API server drops a warning that has a control character, and a terminal would obey one. */
const oneLine = (text: string): string => text.replace(/\p{Cc}+/gu, ' ').trim();
