import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { describeType, isScalar, type Json } from '../../document/json.ts';
import type { Found } from '../../document/walk.ts';
import { readPlainScalar } from '../../formats/yaml-scalars.ts';
import type { Run } from '../filter.ts';
import { compiled, fields, readOptions } from '../options.ts';
import {
  findField,
  splitFieldPath,
  targetPath,
  writeFields,
  type TargetPath,
} from './field-path.ts';
import { typeShape } from './field-spec.ts';
import { describeId, isOfType, textOf, type Identified } from './id.ts';
import { target } from './target.ts';

const options = fields({
  delimiter: z.string().optional(),
  index: z.int().default(0),
  create: z.boolean().optional(),
  encoding: z.string().optional(),
}).default({ index: 0 });
type Options = z.output<typeof options>;

const source = fields({
  ...typeShape,
  name: z.string().optional(),
  namespace: z.string().optional(),
  fieldPath: compiled(z.string().default(''), (text) => splitFieldPath(text || 'metadata.name')),
  options,
});
/** The field that a replacement copies. */
export type Source = z.output<typeof source>;

const destination = fields({
  select: target,
  reject: z.array(target).default([]),
  fieldPaths: compiled(z.array(targetPath).default([]), (paths) =>
    paths.length > 0 ? paths : [readOptions(targetPath, 'metadata.name', [])!],
  ),
  options,
});

/** Copies one value to other fields. `path` names a file of replacements instead. */
export const replacement = compiled(
  fields({
    source: source.optional(),
    sourceValue: z.string().optional(),
    targets: z.array(destination).min(1).optional(),
    path: z.string().optional(),
  }),
  ({ source, sourceValue, targets, path }) => {
    const given = [source, sourceValue, path].filter((each) => each !== undefined).length;
    if (given !== 1 || (path === undefined) === (targets === undefined)) {
      throw new InputError(
        'a replacement has "targets" and either "source" or "sourceValue", or else only "path"',
      );
    }
    return { source, sourceValue, targets: targets ?? [], path };
  },
);
/** One element of `replacements`. */
export type Replacement = z.output<typeof replacement>;

/** The value that a source names among the candidates; undefined if there is none. */
export function sourceValue<Candidate extends Identified>(
  source: Source,
  candidates: Iterable<Candidate>,
  read: (found: Found, resource: Candidate) => Json = ({ value }) => value,
): Json | undefined {
  const { name, namespace, fieldPath, options } = source;
  const matches = [...candidates].filter(({ ids }) =>
    ids.some(
      (id) =>
        isOfType(id, source) &&
        (!name || name === id.name) &&
        (!namespace || namespace === id.scope),
    ),
  );
  if (matches.length > 1) {
    const [first, second] = matches.map(({ ids }) => describeId(ids.at(-1)!));
    throw new InputError(
      `the source of a replacement must be one resource, but matches ${first} and ${second}`,
    );
  }
  const found = matches[0] && findField(matches[0].value, fieldPath);
  const value = found && read(found, matches[0]!);
  if (
    value === undefined ||
    value === null ||
    (!isScalar(value) && Object.keys(value).length === 0)
  ) {
    return undefined;
  }
  if (!options.delimiter) return value;
  const pieces = split(value, options.delimiter);
  const piece = pieces[options.index];
  if (piece !== undefined) return piece;
  throw new InputError(
    `${fieldPath.text} has no piece at index ${options.index}: it splits into ${pieces.length}`,
  );
}

function split(value: Json | undefined, delimiter: string): string[] {
  if (value === undefined || isScalar(value)) return textOf(value).split(delimiter);
  throw new InputError(`"delimiter" splits a single value, not ${describeType(value)}`);
}

/**
 * Writes a value to the fields at a path; undefined if there are none. `run` is given inside a
 * rule.
 */
export function replaceAt(
  resource: Json,
  path: TargetPath,
  value: Json,
  options: Options,
  run?: Run,
): Json | undefined {
  let found = false;
  const change = (old: Json | undefined): Json | undefined => {
    found = true;
    const fresh = options.delimiter
      ? withPiece(old, textOf(value), options.delimiter, options.index, !!run)
      : value;
    return isScalar(fresh) ? typedLike(old, fresh, !!run) : fresh;
  };
  const changed = writeFields(resource, path.parts, {
    change,
    create: options.create,
    reformat: !run,
    budget: run?.budget,
  });
  return found ? changed : undefined;
}

/**
 * Puts a piece in at an index, or before or after the others when that is out of range; with
 * `once`, unless it is there.
 */
function withPiece(
  old: Json | undefined,
  piece: string,
  delimiter: string,
  index: number,
  once: boolean,
): string {
  const pieces = split(old, delimiter);
  const length = piece.split(delimiter).length;
  const isAt = (start: number): boolean =>
    pieces.slice(start).slice(0, length).join(delimiter) === piece;
  if (once && (isAt(Math.max(index, 0)) || (index > pieces.length - length && isAt(-length)))) {
    return textOf(old);
  }
  return (index < 0 ? [piece, ...pieces] : pieces.toSpliced(index, 1, piece)).join(delimiter);
}

/**
 * A field keeps its type. kustomize gives a new one the type that its text spells; a rule keeps the
 * source's.
 */
function typedLike(old: Json | undefined, value: Json, inRule: boolean): Json {
  const text = textOf(value);
  if (typeof old === 'string') return text;
  const parsed = readPlainScalar(text, 'kustomize');
  if (old === undefined) return !inRule && String(parsed) === text ? parsed : value;
  if (!isScalar(old)) return value;
  if (describeType(parsed) === describeType(old)) return parsed;
  if (inRule) return value;
  throw new InputError(`the field is ${describeType(old)}, and the value is not`);
}
