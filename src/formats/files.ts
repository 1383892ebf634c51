import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { InputError, messageOf } from '../document/errors.ts';
import { decode, type Encoding } from './encoding.ts';

/** A file's text, and how it was saved. */
export interface TextFile {
  readonly file: string;
  readonly text: string;
  readonly encoding: Encoding;
}

/**
 * A file itself, or the YAML and JSON files under a directory, sorted. Links are followed. Names
 * that start with a dot are skipped, such as `.git` and the `..data` of a mounted ConfigMap.
 */
export function listFiles(
  path: string,
  isWanted: (entry: string, isDirectory: boolean) => boolean = () => true,
): string[] {
  const visited = new Set<string>();
  const under = (directory: string): string[] => {
    const real = realpathSync(directory);
    if (visited.has(real)) return [];
    visited.add(real);
    return readdirSync(directory)
      .filter((name) => !name.startsWith('.'))
      .sort()
      .flatMap((name) => {
        const entry = join(directory, name);
        const isDirectory = statSync(entry, { throwIfNoEntry: false })?.isDirectory() ?? false;
        if (!isWanted(entry, isDirectory)) return [];
        if (isDirectory) return under(entry);
        return /\.(ya?ml|json)$/i.test(name) ? [entry] : [];
      });
  };
  return onFile(path, () => (statSync(path).isDirectory() ? under(path) : [path]));
}

/** Reads a file in any encoding that `decode` knows. */
export function readTextFile(file: string): TextFile {
  const bytes = onFile(file, () => readFileSync(file));
  return { file, ...decode(bytes, file) };
}

/** Runs a file system call, and words its failure as in `a.yaml: permission denied`. */
export function onFile<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
    throw new InputError(`${path}: ${reason ?? messageOf(error)}`, { cause: error });
  }
}
