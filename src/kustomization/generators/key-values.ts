import { posix } from 'node:path';
import { InputError } from '../../document/errors.ts';
import type { Root } from '../sources/root.ts';

interface Sources {
  readonly envs: readonly string[];
  readonly env?: string | undefined;
  readonly literals: readonly string[];
  readonly files: readonly string[];
}

type Pair = readonly [key: string, value: Buffer];

function splitAtEquals(text: string): [string, string | undefined] {
  const equals = text.indexOf('=');
  return equals < 0 ? [text, undefined] : [text.slice(0, equals), text.slice(equals + 1)];
}

/** Lines of `KEY=value`, where quotes and trailing spaces are part of the value. */
function readEnvFile(root: Root, path: string): Pair[] {
  const lines = root.readText(path).split(/\r?\n|\r$/);
  return lines
    .map((line) => splitAtEquals(line.trimStart()))
    .filter(([key]) => key !== '' && !key.startsWith('#'))
    .map(([key, value]) => [key, Buffer.from(value ?? '')]);
}

function readLiteral(literal: string, index: number): Pair {
  const [key, value] = splitAtEquals(literal);
  if (key === '' || value === undefined) {
    throw new InputError(`literal ${index + 1} is not of the form key=value`);
  }
  return [key, Buffer.from(value.replace(/^(["'])(.*)\1$/s, '$2'))];
}

function readFile(root: Root, source: string): Pair {
  const [key, path] = splitAtEquals(source);
  if (path === undefined) return [posix.basename(source), root.readBytes(source)];
  if (key === '' || path === '' || path.includes('=')) {
    throw new InputError(`"${source}" is neither path nor key=path`);
  }
  return [key, root.readBytes(path)];
}

/** The data that a generator's `envs`, `literals` and `files` give. */
export function readKeyValues(
  root: Root,
  { envs, env, literals, files }: Sources,
): Map<string, Buffer> {
  const data = new Map<string, Buffer>();
  for (const [key, value] of [
    ...(env ? [...envs, env] : envs).flatMap((path) => readEnvFile(root, path)),
    ...literals.map(readLiteral),
    ...files.map((source) => readFile(root, source)),
  ]) {
    if (data.has(key)) throw new InputError(`the key "${key}" is given twice`);
    data.set(key, value);
  }
  return data;
}
