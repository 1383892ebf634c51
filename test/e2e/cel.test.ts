// The real API server evaluates expressions, as the validations of an admission policy.
// CEL_SEED and CEL_COUNT choose other and more of them.
import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { InputError } from '../../src/document/errors.ts';
import { Budget } from '../../src/expression/budget.ts';
import { Expression } from '../../src/expression/expression.ts';
import { additions } from '../../src/expression/functions/additions.ts';
import { FUNCTIONS } from '../../src/expression/functions/index.ts';
import { typeOf } from '../../src/expression/values.ts';
import { DATA, generatedExpressions } from '../support/generated-cel.ts';
import { eventually, projectPath, useCluster } from './harness/index.ts';

const cluster = useCluster();
const ADMISSION = '/apis/admissionregistration.k8s.io/v1';
const POLICIES = `${ADMISSION}/validatingadmissionpolicies`;
const BATCH = 250;

function policyOf(name, validations) {
  const resourceRules = [
    { apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['configmaps'] },
  ];
  const objectSelector = { matchLabels: { policy: name } };
  const matchConstraints = { resourceRules, objectSelector };
  return { metadata: { name }, spec: { matchConstraints, validations } };
}

/** The server's message for each of these conditions that it cannot compile, by position. */
async function compileErrors(conditions) {
  const validations = conditions.map((expression) => ({ expression }));
  const { body } = await cluster.api('POST', `${POLICIES}?dryRun=All`, policyOf('p', validations));
  const causes = body.details?.causes ?? [];
  return new Map(causes.map(({ field, message }) => [Number(/\d+/.exec(field)[0]), message]));
}

/** What the server makes of each condition: `true`, `false` or `error`, with its message. */
async function verdicts(name, conditions) {
  const errors = await compileErrors(conditions);
  // A ConfigMap's name picks the one condition that is run for it. The last one is always false.
  const validations = [...conditions, 'false'].map((condition, index) => ({
    expression: `object.metadata.name != 'n${index}' || ${errors.has(index) || `(${condition})`}`,
    reason: 'Forbidden',
  }));
  await cluster.must('POST', POLICIES, policyOf(name, validations));
  await cluster.must('POST', `${ADMISSION}/validatingadmissionpolicybindings`, {
    metadata: { name },
    spec: { policyName: name, validationActions: ['Deny'] },
  });
  const ask = async (index) => {
    if (errors.has(index)) return { verdict: 'error', message: errors.get(index) };
    const metadata = { name: `n${index}`, labels: { policy: name } };
    const path = '/api/v1/namespaces/default/configmaps?dryRun=All';
    const { status, body } = await cluster.api('POST', path, { metadata, data: DATA });
    return { verdict: { 201: 'true', 403: 'false', 422: 'error' }[status], message: body.message };
  };
  await eventually(async () => expect((await ask(conditions.length)).verdict).toBe('false'));
  const answers = [];
  for (const index of conditions.keys()) answers.push(await ask(index));
  return answers;
}

function literalOf(value) {
  switch (typeOf(value)) {
    case 'list':
      return `[${value.map(literalOf).join(', ')}]`;
    case 'string':
      return JSON.stringify(value);
    case 'bytes':
      return `b"${value.buffer.toString('hex').replace(/../g, '\\x$&')}"`;
    case 'uint':
      return `${value.value}u`;
    case 'double':
      return `double("${Object.is(Number(value), -0) ? '-0' : Number(value)}")`;
    default:
      return String(value);
  }
}

/** A condition, and the verdict that the server gives for it if it agrees with graft. */
function claimAbout(source) {
  let value;
  try {
    value = new Expression(source).evaluate(() => ({ data: DATA }), new Budget());
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { condition: `size([${source}]) == 1`, verdict: 'error', graft: error.message };
  }
  const literal = literalOf(value);
  // As text, NaN equals itself and -0 is not 0.
  const same = typeOf(value) === 'double' ? 'string' : 'dyn';
  const condition = `${same}(${source}) == ${same}(${literal}) && type(${source}) == ${typeOf(value)}`;
  return { condition, verdict: 'true', graft: literal };
}

test('generated expressions give what the API server gives', async () => {
  const seed = Number(process.env.CEL_SEED ?? 1);
  const sources = generatedExpressions(seed, Number(process.env.CEL_COUNT ?? 1000));
  const claims = sources.map((source) => ({ source, ...claimAbout(source) }));
  const differences = [];
  for (let start = 0; start < claims.length; start += BATCH) {
    const batch = claims.slice(start, start + BATCH);
    const answers = await verdicts(
      `batch-${start}`,
      batch.map(({ condition }) => condition),
    );
    for (const [index, { source, verdict, graft }] of batch.entries()) {
      const server = answers[index];
      if (server.verdict !== verdict) differences.push({ source, graft, server });
    }
  }
  expect(differences).toEqual([]);
  // Agreeing that nearly everything fails would prove little.
  const values = claims.filter(({ verdict }) => verdict === 'true');
  expect(values.length).toBeGreaterThan(claims.length / 2);
}, 900_000);

const SAMPLES = {
  dyn: 'dyn(1)',
  bool: 'true',
  int: '1',
  uint: '1u',
  double: '1.5',
  string: 'string(object.kind)',
  bytes: 'b""',
  list: 'dyn(object.a).map(x, x)',
  map: '{"a": 1}',
  optional_type: 'optional.of(1)',
  'google.protobuf.Timestamp': 'timestamp(1)',
  'google.protobuf.Duration': 'duration("1s")',
  'net.IP': 'ip("::")',
  'net.CIDR': 'cidr("::/0")',
  'kubernetes.URL': 'url("/")',
  'kubernetes.Quantity': 'quantity("1")',
  'kubernetes.Semver': 'semver("1.0.0")',
  'kubernetes.NamedFormat': 'format.uri()',
};

test("a policy has every function but graft's additions, as the manual says", async () => {
  const calls = [...FUNCTIONS]
    .filter(([name]) => /^\w/.test(name))
    .flatMap(([name, overloads]) =>
      overloads.map(({ isMethod, parameters }) => {
        const args = parameters.map((type) => SAMPLES[type]);
        const receiver = isMethod ? `(${args.shift()}).` : '';
        return { name, source: `${receiver}${name}(${args.join(', ')})` };
      }),
    );
  const errors = await compileErrors(calls.map(({ source }) => `size([${source}]) == 1`));
  const lacking = calls.filter((_, index) => errors.has(index)).map(({ name }) => name);
  const added = Object.keys(additions).map((signature) => /(\w[\w.]*)\(/.exec(signature)[1]);
  expect(lacking.toSorted()).toEqual(added.toSorted());

  const manual = readFileSync(projectPath('docs/cel.md'), 'utf8');
  const section = (title) => manual.split('\n## ').find((text) => text.startsWith(title));
  const missingFrom = (title, names) =>
    names.filter((name) => !new RegExp(`[\`.]${name}[\`(]`).test(section(title)));
  const shared = calls.filter((_, index) => !errors.has(index)).map(({ name }) => name);
  expect(missingFrom('What a policy also has', shared)).toEqual([]);
  expect(missingFrom("graft's own", added)).toEqual([]);
});
