import { readFileSync } from 'node:fs';
import { OPERATIONS } from '../../rules/request.ts';
import { printAnswer } from './answers.ts';
import { LIMITS } from './limits.ts';

type Shape = Record<string, object>;

const { version } = JSON.parse(
  readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
) as Shape;

const text = { type: 'string' };
const integer = { type: 'integer' };
const anyMap = { type: 'object' };
const list = (items: object): object => ({ type: 'array', items });
const oneOf = (...values: string[]): object => ({ ...text, enum: values });
const named = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const said = (description: string, schema: object): object => ({ description, ...schema });
const map = (required: Shape, optional: Shape = {}): object => ({
  type: 'object',
  required: Object.keys(required),
  properties: { ...required, ...optional },
});
const answer = (description: string, schema: object): object => ({
  description,
  content: { 'application/json': { schema } },
});

const problems = list(named('Problem'));
const patch = list(map({ op: oneOf('add', 'replace', 'remove'), path: text }, { value: {} }));

const schemas = {
  DryRun: map(
    { manifests: said('The objects to admit, as YAML.', text) },
    {
      rules: said(
        'Candidate rules, as YAML. They join the loaded rules, and replace those of the same name.',
        text,
      ),
      context: said(
        'Namespaces, objects for look-ups and CRDs, as YAML. Candidates see no others.',
        text,
      ),
      request: said(
        'Fields of the AdmissionRequest, as in the tests of a rule.',
        map(
          {},
          { operation: oneOf(...OPERATIONS), namespace: text, userInfo: anyMap, oldObject: anyMap },
        ),
      ),
    },
  ),
  Result: map({
    object: said('The object after admission; if it is denied, as it was sent.', anyMap),
    patch: said('The JSON Patch that admission would give.', patch),
    allowed: { type: 'boolean' },
    warnings: list(text),
    denials: list(text),
    errors: said('Where the object breaks its schema.', list(map({ path: text, message: text }))),
    trace: said('Every rule, in the order that they run.', list(named('RuleTrace'))),
  }),
  RuleTrace: map(
    {
      rule: text,
      result: oneOf('changed', 'unchanged', 'denied', 'failed', 'audited', 'skipped'),
      steps: list(named('StepTrace')),
    },
    { reason: said('Why it was skipped, or why it failed.', text) },
  ),
  StepTrace: map(
    {
      step: said('Its place in the rule, such as pipeline[0].', text),
      name: text,
      pass: integer,
      result: oneOf('changed', 'unchanged', 'skipped', 'denied', 'warned', 'dropped'),
    },
    { at: said('The node that it worked at.', text), reason: text, patch },
  ),
  Problem: map({ line: integer, column: integer, message: text }, { file: text }),
  Refusal: map({ error: text }, { errors: problems }),
};

const refusal = (description: string): object => answer(description, named('Refusal'));
const REFUSALS = {
  401: refusal('On the TLS port: there is no token, or the cluster does not accept it.'),
  403: refusal('The token may not use this route; on the loopback port, a foreign Host or Origin.'),
  429: refusal('Too many requests are waiting.'),
  503: refusal('The rules have not loaded, or the server cannot do this now.'),
};
const REFUSALS_OF_WORK = {
  ...REFUSALS,
  413: refusal(`The body is larger than ${LIMITS.bodyMib} MiB.`),
  422: refusal('The work went past the limit on time, on memory or on the size of the answer.'),
};
const yaml = { 'application/yaml': { schema: text } };
const loaded = map({
  name: text,
  source: text,
  mode: oneOf('enforce', 'audit', 'disabled'),
  definition: anyMap,
});
const rejected = map({ source: text, errors: problems }, { name: text });

const parameters = [
  {
    name: 'tenant',
    in: 'query',
    description: 'Asks as the team in this namespace.',
    schema: text,
  },
];

const paths = {
  '/dry-run': {
    parameters,
    post: {
      operationId: 'dryRun',
      summary: 'Puts manifests through admission, and stores nothing',
      requestBody: {
        required: true,
        content: {
          ...yaml,
          'application/json': { schema: { anyOf: [named('DryRun'), said('A manifest.', anyMap)] } },
        },
      },
      responses: {
        200: answer(
          'One result for each object.',
          map({ results: list(named('Result')) }, { warnings: problems }),
        ),
        400: refusal(
          'The request has mistakes. The file of each is manifests, rules, context or request.',
        ),
        ...REFUSALS_OF_WORK,
      },
    },
  },
  '/rules/validate': {
    parameters,
    post: {
      operationId: 'validateRules',
      summary: 'Checks rules as the webhook would load them, their own tests included',
      requestBody: { required: true, content: yaml },
      responses: {
        200: answer('The mistakes, if any.', map({ errors: problems }, { warnings: problems })),
        ...REFUSALS_OF_WORK,
      },
    },
  },
  '/rules': {
    parameters,
    get: {
      operationId: 'listRules',
      summary: 'Lists the loaded rules in the order that they run, and the rejected ones',
      responses: {
        200: answer('The rules.', map({ rules: list(loaded), rejected: list(rejected) })),
        ...REFUSALS,
      },
    },
  },
  '/openapi.json': {
    get: {
      operationId: 'describe',
      summary: 'Describes these routes',
      responses: { 200: answer('This document.', anyMap), ...REFUSALS },
    },
  },
};

/** The answer to `GET /openapi.json`. */
export const OPENAPI = printAnswer({
  openapi: '3.1.0',
  info: { title: 'graft dry runs', version },
  // The loopback port needs no token.
  security: [{ token: [] }, {}],
  paths,
  components: { schemas, securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
});
