import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../document/errors.ts';
import { encode } from './encoding.ts';
import { onFile, type TextFile } from './files.ts';

/**
 * Saves files so that no reader ever sees half of one, keeping modes, owners and links. All are
 * written beside their targets before any is moved into place, so a full disk or a missing
 * permission changes none.
 */
export function saveFiles(files: readonly TextFile[]): void {
  const drafts: { file: string; draft: string; target: string }[] = [];
  try {
    for (const { file, text, encoding } of files) {
      onFile(file, () => {
        const old = statSync(file, { throwIfNoEntry: false });
        if (old && !old.isFile()) {
          throw new InputError('only a regular file can be changed in place');
        }
        if (old) accessSync(file, constants.W_OK);
        else mkdirSync(dirname(file), { recursive: true });
        const target = old ? realpathSync(file) : file;
        const draft = join(
          dirname(target),
          `.${basename(target).slice(0, 60)}.${crypto.randomUUID()}`,
        );
        drafts.push({ file, draft, target });
        writeFileSync(draft, encode(text, encoding), { flag: 'wx', mode: old?.mode, flush: true });
        if (old) copyOwnership(draft, old);
      });
    }
    for (const { file, draft, target } of drafts) onFile(file, () => renameSync(draft, target));
  } finally {
    for (const { draft } of drafts) rmSync(draft, { force: true });
  }
}

function copyOwnership(
  file: string,
  { uid, gid, mode }: { uid: number; gid: number; mode: number },
): void {
  try {
    chownSync(file, uid, gid);
  } catch {
    // Only root may give a file away. Like any editor, we then leave it the user's own.
  }
  chmodSync(file, mode);
}
