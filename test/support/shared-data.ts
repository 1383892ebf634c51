import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, test } from '@jest/globals';

/** A file of the outside test data, which lies beside the checkout and is no part of it. */
export const sharedPath = (path) =>
  fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));

export const readShared = (path) => readFileSync(sharedPath(path), 'utf8');

/** Declares tests from a file of outside data, given its text; where the file is absent, one skipped test. */
export function describeShared(title, path, declare) {
  if (existsSync(sharedPath(path))) describe(title, () => declare(readShared(path)));
  else test.skip(`${title} (needs ../shared/${path})`, () => {});
}
