import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { isMap, type Json, type JsonMap } from '../../document/json.ts';
import { compiled, data, entries, fields, oneOrMany, path } from '../../filters/options.ts';
import { OPERATIONS } from '../request.ts';

const map = z.custom<JsonMap>((value) => isMap(value as Json), {
  error: ({ input, path }) =>
    input === undefined ? `"${String(path?.at(-1))}" is missing` : 'expected a map',
});

/** The parts of an AdmissionRequest that a test or a dry run may state. */
export const requestSyntax = fields({
  operation: z.enum(OPERATIONS).optional(),
  oldObject: map.nullable().optional(),
  userInfo: fields({
    username: z.string(),
    uid: z.string(),
    groups: z.array(z.string()),
    extra: map,
  })
    .partial()
    .optional(),
  namespace: z.string().optional(),
  name: z.string().optional(),
  subResource: z.string().optional(),
  resource: fields({ group: z.string(), version: z.string(), resource: z.string() }).optional(),
  dryRun: z.boolean().optional(),
  options: map.optional(),
}) as z.ZodType<JsonMap>;

const time = compiled(z.string(), (text) => {
  if (/^\d{4}-\d\d-\d\dT.*(Z|[+-]\d\d:\d\d)$/.test(text) && !Number.isNaN(Date.parse(text))) {
    return new Date(text);
  }
  throw new InputError('expected a time such as 2026-01-05T10:00:00Z');
});

const expectation = compiled(
  fields({
    unchanged: z.boolean(),
    denied: z.boolean(),
    object: data,
    has: entries(path, data),
    lacks: oneOrMany(path),
  }).partial(),
  (expect) => {
    if (Object.keys(expect).length > 0) return expect;
    throw new InputError('a test must expect something: unchanged, denied, object, has or lacks');
  },
);

/** One entry of a rule's `tests`. */
export const testSyntax = fields({
  name: z.string().optional(),
  object: map,
  request: requestSyntax.optional(),
  context: z.array(map).optional(),
  now: time.optional(),
  expect: expectation,
});
