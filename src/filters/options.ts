import * as z from 'zod';
import { InputError } from '../document/errors.ts';
import { describeType, isMap, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { suggest } from '../document/nearest.ts';
import { parsePath, type Path } from '../document/path.ts';
import { Expression } from '../expression/expression.ts';
import { Regex } from '../expression/regex.ts';

/** A mistake in some options, and its place among them. */
export interface Mistake {
  readonly location: Location;
  readonly message: string;
  /** Whether it lies in the key at that place, not in the value. */
  readonly inKey?: boolean;
}

/**
 * Reads options by a syntax. Gives undefined when there are mistakes, and adds them all to
 * `mistakes`.
 */
export function readOptions<T>(
  syntax: z.ZodType<T>,
  options: Json | undefined,
  mistakes: Mistake[],
  at: Location = [],
): T | undefined {
  // Only while an issue is being worded does zod tell which syntax raised it.
  const knownKeys = new Map<string, string[]>();
  const error: z.core.$ZodErrorMap = (issue) => {
    if (issue.code === 'unrecognized_keys' && issue.inst instanceof z.ZodObject) {
      knownKeys.set(JSON.stringify(issue.path ?? []), Object.keys(issue.inst.shape));
    }
    return explain(issue);
  };
  const result = syntax.safeParse(options, { error });
  for (const issue of result.error?.issues ?? []) {
    const location = [...at, ...(issue.path as Location)];
    if (issue.code === 'unrecognized_keys') {
      const known = knownKeys.get(JSON.stringify(issue.path)) ?? [];
      for (const key of issue.keys) mistakes.push(unknownField(location, key, known));
    } else {
      const inKey = issue.code === 'custom' && issue.params?.['inKey'] === true;
      mistakes.push({ location, message: issue.message, inKey });
    }
  }
  return result.data;
}

/** Fields of ours, and what other tools call them. */
const OTHER_TOOLS_NAMES: Readonly<Record<string, readonly string[]>> = {
  if: ['when', 'where', 'condition', 'conditions', 'preconditions', 'matchConditions'],
  pipeline: ['steps', 'rules', 'mutate', 'mutations'],
  kinds: ['resources', 'any', 'all'],
  labels: ['selector', 'labelSelector', 'matchLabels'],
  namespaceLabels: ['namespaceSelector'],
  order: ['priority', 'weight'],
  onError: ['failurePolicy'],
  at: ['foreach', 'forEach'],
  set: ['assign', 'update'],
  ensure: ['add', 'append', 'insert'],
  merge: ['patchStrategicMerge'],
  patch: ['patchesJson6902', 'jsonPatch'],
  remove: ['delete', 'unset'],
  rewrite: ['replace'],
  deny: ['validate', 'reject'],
};

/** The mistake of a key that is not among the known ones. */
export function unknownField(parent: Location, key: string, known: readonly string[]): Mistake {
  const ours = Object.keys(OTHER_TOOLS_NAMES).find(
    (name) => known.includes(name) && OTHER_TOOLS_NAMES[name]!.includes(key),
  );
  const message = `unknown field "${key}"${suggest(ours ?? key, known)}`;
  return { location: [...parent, key], message, inKey: true };
}

const TYPE_NAMES: Record<string, string> = {
  array: 'a list',
  object: 'a map',
  record: 'a map',
  int: 'an integer',
};

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  const input = issue.input as Json | undefined;
  const name = issue.path?.at(-1);
  if (input === undefined && typeof name === 'string' && issue.code !== 'custom') {
    return `"${name}" is missing`;
  }
  if (issue.code === 'invalid_type') {
    const expected = TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`;
    const needsQuotes = issue.expected === 'string' && typeof input !== 'object';
    const hint = needsQuotes ? '; put it in quotes' : '';
    return `expected ${expected}, got ${describeType(input)}${hint}`;
  }
  if (issue.code === 'too_small' && issue.minimum === 1 && issue.origin !== 'number') {
    return 'this cannot be empty';
  }
  if (issue.code !== 'invalid_value') return undefined;
  const known = issue.values.map(String);
  return typeof input === 'string'
    ? `unknown value "${input}"${suggest(input, known)}`
    : `expected one of ${known.join(', ')}`;
}

/** A map with these keys and no others. */
export const fields = <Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> => z.strictObject(shape);

/**
 * Options that are turned into something else on load. An InputError from `compile` is a mistake at
 * their place.
 */
export function compiled<In, Out>(
  syntax: z.ZodType<In>,
  compile: (options: In, mistakes: Mistake[]) => Out,
): z.ZodType<Out> {
  return syntax.transform((options, context) => {
    // After a misspelt key, whatever `compile` found missing would only mislead.
    if (context.issues.length > 0) return z.NEVER;
    const mistakes: Mistake[] = [];
    const result = attempt(() => compile(options, mistakes), mistakes, { location: [] });
    for (const { location, message, inKey } of mistakes) {
      context.addIssue({
        code: 'custom',
        path: [...location],
        message,
        params: { inKey },
        continue: false,
      });
    }
    return result as Out;
  });
}

/** The result of some work on load, or undefined and a mistake at the given place. */
export function attempt<T>(
  work: () => T,
  mistakes: Mistake[],
  place: Omit<Mistake, 'message'>,
): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    mistakes.push({ ...place, message: error.message });
    return undefined;
  }
}

/**
 * One of several forms, told apart by a look at the options, so that a mistake is explained by the
 * form that was meant.
 */
export function oneOf<T>(
  forms: readonly z.ZodType<T>[],
  choose: (options: Json) => number,
): z.ZodType<T> {
  const syntax = compiled(data, (options, mistakes) =>
    readOptions(forms[choose(options)]!, options, mistakes)!,
  );
  return syntax.meta({ anyOf: forms.map(describeSyntax) });
}

const describeSyntax = (syntax: z.ZodType): object => ({
  ...z.toJSONSchema(syntax, { io: 'input', unrepresentable: 'any' }),
  $schema: undefined,
});

/** A list, where a single element may stand for itself. */
export const oneOrMany = <T>(element: z.ZodType<T>, least = 1): z.ZodType<T[]> =>
  oneOf([z.array(element).min(least), element.transform((one) => [one])], (options) =>
    Array.isArray(options) ? 0 : 1,
  );

/** Any value, taken as it is. */
export const data = z.custom<Json>((value) => value !== undefined, {
  error: ({ path }) => `"${String(path?.at(-1))}" is missing`,
});

/**
 * A map's entries, each key and value read by its own syntax. Unlike a zod record, it keeps a key
 * named `__proto__`.
 */
export function entries<Key, Value>(
  key: z.ZodType<Key>,
  value: z.ZodType<Value>,
): z.ZodType<[Key, Value][]> {
  const syntax = compiled(data, (map, mistakes) => {
    if (!isMap(map)) throw new InputError(`expected a map, got ${describeType(map)}`);
    return Object.entries(map).map(([name, options]): [Key, Value] => {
      const inKey: Mistake[] = [];
      const read = readOptions(key, name, inKey, [name]);
      mistakes.push(...inKey.map((mistake) => ({ ...mistake, inKey: true })));
      return [read!, readOptions(value, options, mistakes, [name])!];
    });
  });
  return syntax.meta({ type: 'object', additionalProperties: describeSyntax(value) });
}

/** The syntax of a path. */
export const path: z.ZodType<Path> = compiled(z.string(), parsePath);
/** The syntax of an RE2 regex. */
export const regex: z.ZodType<Regex> = compiled(z.string(), (source) => new Regex(source));

/** CEL. YAML reads `true` or `3` as other types, but they are expressions too. */
export const expression: z.ZodType<Expression> = compiled(
  z.union([z.string(), z.boolean(), z.number()], {
    error: 'expected a CEL expression as text, with no $cel; quote one that starts with "{" or "["',
  }),
  (source) => new Expression(String(source)),
);

/** CEL that gives true or false. */
export const condition: z.ZodType<Expression> = compiled(expression, (test) => {
  if (test.type !== 'bool' && test.type !== 'dyn') {
    throw new InputError(`a condition must be true or false, not ${test.type}`);
  }
  return test;
});
