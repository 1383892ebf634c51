import { asString, type Json } from '../document/json.ts';
import { metadataField } from '../document/resource.ts';

/** The resourceVersion of an object or a list. */
export function versionOf(object: Json | undefined): string {
  return asString(metadataField(object, 'resourceVersion')) ?? '';
}

/** Whether one version of a resource came before another. Only numbers can be ordered. */
export function isOlder(a: string, b: string): boolean {
  return /^\d+$/.test(a) && /^\d+$/.test(b) && BigInt(a) < BigInt(b);
}
