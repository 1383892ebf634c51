import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { isMap } from '../../document/json.ts';
import { fromLabelSelector, parseSelector, type Selector } from '../../document/selector.ts';
import { compileGlob } from '../../expression/regex.ts';
import {
  compiled,
  condition,
  data,
  entries,
  expression,
  fields,
  oneOf,
  oneOrMany,
  path,
} from '../../filters/options.ts';
import { textValue } from '../../filters/value.ts';
import { parseKinds } from '../kinds.ts';
import { OPERATIONS } from '../request.ts';
import { CEL_VARIABLES, type Glob } from '../rule.ts';
import { testSyntax } from './test-syntax.ts';

export const API_VERSION = 'graft.dev/v1';

const glob = compiled(z.string().min(1), (text): Glob => {
  if (!/^[!^]|[{}|[\]]|\$$/.test(text)) return { text, test: compileGlob(text) };
  throw new InputError(
    `"${text}" is no glob, which has only * and ?; give a list for several, and "exclude" for "not"`,
  );
});

const labelMap = entries(z.string(), z.string()).transform((pairs) => Object.fromEntries(pairs));

const requirement = compiled(
  fields({
    key: z.string(),
    operator: z.enum(['In', 'NotIn', 'Exists', 'DoesNotExist']),
    values: z.array(z.string()).optional(),
  }),
  (term) => {
    if (term.operator.endsWith('In') === Boolean(term.values?.length)) return term;
    throw new InputError(
      `${term.operator} ${term.operator.endsWith('In') ? 'needs' : 'takes no'} "values"`,
    );
  },
);

const selector = oneOf<Selector>(
  [
    compiled(z.string(), parseSelector),
    fields({ matchLabels: labelMap, matchExpressions: z.array(requirement) })
      .partial()
      .transform(fromLabelSelector),
    labelMap.transform((matchLabels) => fromLabelSelector({ matchLabels })),
  ],
  (written) => {
    if (!isMap(written)) return 0;
    const isNested = Object.values(written).some((value) => typeof value === 'object' && value);
    return isNested ? 1 : 2;
  },
);

const labelSelector = compiled(selector, (terms) => {
  if (!terms.some(({ values }) => values?.some((value) => /[*?]/.test(value)))) return terms;
  throw new InputError('a label is compared whole, with no * or ?; its key alone means any value');
});

const subresource = compiled(z.string(), (name) => {
  if (/^[a-z][a-z0-9-]*$/.test(name)) return name;
  throw new InputError(
    `a subresource is one name in lower case, such as ephemeralcontainers, not "${name}"`,
  );
});

const match = fields({
  kinds: oneOrMany(compiled(z.string(), parseKinds)).transform((patterns) => patterns.flat()),
  names: oneOrMany(glob),
  namespaces: oneOrMany(glob),
  labels: labelSelector,
  objectSelector: labelSelector,
  annotations: selector,
  namespaceLabels: labelSelector,
  operations: oneOrMany(z.enum(OPERATIONS)),
  subresources: oneOrMany(subresource, 0),
  if: condition,
}).partial();

const exclusion = compiled(match, (conditions) => {
  if (Object.values(conditions).some((each) => !Array.isArray(each) || each.length > 0)) {
    return conditions;
  }
  throw new InputError('an empty "exclude" would exclude everything');
});

const identifier = compiled(z.string(), (name) => {
  if (/^[A-Za-z][A-Za-z0-9_]*$/.test(name)) return name;
  throw new InputError(`"${name}" cannot be written in CEL; use letters, digits and "_"`);
});

const lookupKind = compiled(z.string(), (text) => {
  const [pattern] = parseKinds(text);
  if (pattern!.kind !== undefined && text !== '$workloads') return pattern!;
  throw new InputError('a look-up names one kind');
});

const lookup = fields({
  kind: lookupKind,
  namespace: textValue.optional(),
  name: textValue.optional(),
  labels: labelSelector.optional(),
});

/** Names go into log lines, and into annotations as a list with commas. */
const ruleName = compiled(z.string(), (name) => {
  if (/^[^,\p{Cc}]{1,253}$/u.test(name)) return name;
  throw new InputError("a rule's name is one line of up to 253 characters, with no comma");
});

/** A rule, all but its steps. */
export const ruleSyntax = fields({
  apiVersion: z.literal(API_VERSION),
  kind: z.literal('Rule'),
  metadata: fields({
    name: ruleName,
    namespace: z.string().optional(),
    labels: data.optional(),
    annotations: data.optional(),
  }),
  match: match.optional(),
  exclude: oneOrMany(exclusion, 0).optional(),
  pipeline: z.array(data),
  order: z.int().optional(),
  mode: z.enum(['enforce', 'audit', 'disabled']).optional(),
  onError: z.enum(['skip', 'deny']).optional(),
  serverChecks: z.boolean().optional(),
  existing: z.enum(['update', 'rollout']).optional(),
  variables: entries(identifier, expression).optional(),
  lookups: entries(identifier, lookup).optional(),
  tests: z.array(testSyntax).optional(),
});

/** The keys that any step may carry. */
export const stepSyntax = z.object({
  name: z.string().optional(),
  if: condition.optional(),
  at: path.optional(),
  as: compiled(identifier, (name) => {
    if (!CEL_VARIABLES.includes(name)) return name;
    throw new InputError(`"${name}" is taken`);
  }).optional(),
  parse: z.enum(['yaml', 'json', 'toml']).optional(),
});
