import { realpathSync, statSync } from 'node:fs';
import { basename, dirname, normalize, relative, resolve, sep } from 'node:path';
import { InputError } from '../document/errors.ts';
import { listFiles, onFile } from '../formats/files.ts';
import { patchFilesOf } from '../kustomization/patch-files.ts';
import type { Io } from './io.ts';

const MAX_LISTED = 5;

/** The files that a name stands for: itself, or those in a directory that are not left out. */
export async function filesAt(name: string, exclude: readonly string[], io: Io): Promise<string[]> {
  if (!onFile(name, () => statSync(name)).isDirectory()) return [name];
  const isExcluded = await exclusionTest(name, exclude);
  // A kustomization above the directory may name files inside it.
  const directories = ancestorsOf(resolve(name));
  let excluded = 0;
  const found = listFiles(name, (entry, isDirectory) => {
    if (isExcluded(entry)) {
      excluded++;
      return false;
    }
    if (isDirectory) directories.push(entry);
    return true;
  });
  if (found.length === 0) {
    const others = excluded > 0 ? ', but for what --exclude leaves out' : '';
    throw new InputError(`${name}: there is no YAML or JSON file in this directory${others}`);
  }

  const patches = new Set(directories.flatMap((each) => patchFilesOf(each)).map(realPathOf));
  const isPatch = (file: string): boolean => patches.size > 0 && patches.has(realPathOf(file));
  const leftOut = found.filter(isPatch);
  if (leftOut.length > 0) io.note(describeLeftOut(leftOut));
  return found.filter((file) => !isPatch(file));
}

/** A glob may match an entry's name, its path inside the directory, or its path as it is shown. */
async function exclusionTest(
  directory: string,
  globs: readonly string[],
): Promise<(entry: string) => boolean> {
  if (globs.length === 0) return () => false;
  const patterns = globs.map((glob) => glob.replace(/^(\.\/)+|\/+$/g, ''));
  if (patterns.includes('')) throw new InputError('--exclude needs a glob, such as "*.test.yaml"');
  const { default: picomatch } = await import('picomatch');
  const matches = picomatch(patterns, { dot: true, nonegate: true });
  return (entry) =>
    [basename(entry), relative(directory, entry), normalize(entry)].some((path) =>
      matches(path.replaceAll(sep, '/')),
    );
}

/** A directory, and all those above it. */
function ancestorsOf(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...ancestorsOf(parent)];
}

function realPathOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    // A file that is missing is reported by whatever reads it.
    return path;
  }
}

function describeLeftOut(files: readonly string[]): string {
  const count = files.length === 1 ? '1 patch file' : `${files.length} patch files`;
  const more = files.length > MAX_LISTED ? ` and ${files.length - MAX_LISTED} more` : '';
  const listed = files.slice(0, MAX_LISTED).join(', ') + more;
  return `left out ${count} of kustomizations (name one to read it): ${listed}`;
}
