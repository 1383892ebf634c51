// Objects of the kind Gadget, and edits to them that follow its schema.
import fc from 'fast-check';
import { GADGET_SCHEMA } from '../../support/gadget.ts';
import { put } from './editor.ts';

/** Specs that the schema takes. */
export const VALID_SPECS = [
  '{min: 1}',
  `{min: 0, max: 5, class: a, size: 2, tier: b, legacy: a, ratio: 1, owner: a, note: null,
    tls: {secret: a}, pin: {to: null}, target: {url: a}, auth: {user: ab}, tags: [a, b],
    zones: [a, b], addresses: [{value: 10.0.0.1}, {type: b, value: a}], timeout: 1h,
    ports: [{name: a, number: 2}, {name: a, protocol: b, weight: 1}], steps: [{run: a}, {wait: 1}],
    sinks: {a: {type: a}}, template: {apiVersion: v1, kind: Pod, metadata: {name: a}}}`,
  '{min: 2, target: {bucket: a, region: b}, auth: {token: a}, ports: [], steps: [], tags: [], sinks: {}}',
];

/** Specs that were stored before the schema had its checks, and that only ratcheting lets through. */
export const OUTDATED_SPECS = [
  `{min: 1, short: abc, legacy: b, step: 1, tls: {ca: a}, target: {url: a, bucket: a},
    ports: [{name: a, weight: 5}, {name: ab, weight: 1}], steps: [{run: a, wait: 1}, {run: A}],
    sinks: {a: {type: a, buffer: 5}}, addresses: [{value: a}]}`,
  '{min: 1, tags: [a, a], zones: [a], ports: [{name: b}], auth: {user: a}, sinks: {b: {type: a}}}',
];

const BY_FORMAT = {
  duration: ['1h', '3h', '90 min', '1 day', 'a'],
  'date-time': ['2026-01-05T10:00:00Z', '2019-01-05T10:00:00+01:00', '2026-02-30T10:00:00Z'],
  date: ['2026-01-05', '2019-01-05', '2026-13-01'],
  byte: ['YQ==', 'YWI=', ''],
};
const STRINGS = ['a', 'a', 'b', 'b', 'ab', 'abc', 'A', '', '10.0.0.1', '::1', 'a/b/c'];
const INTEGERS = [-1, 0, 1, 2, 3, 5, 2 ** 31];
const TEXT = { type: 'string' };
const RESOURCE_FIELDS = {
  apiVersion: TEXT,
  kind: TEXT,
  metadata: {
    type: 'object',
    properties: {
      name: TEXT,
      namespace: TEXT,
      generateName: TEXT,
      finalizers: { type: 'array', items: TEXT },
      labels: { type: 'object', additionalProperties: TEXT },
    },
  },
};

function childrenOf(schema) {
  if (schema['x-kubernetes-embedded-resource']) return Object.entries(RESOURCE_FIELDS);
  if (schema.items) return [0, 1, 2].map((index) => [index, schema.items]);
  if (schema.additionalProperties)
    return ['a', 'b'].map((key) => [key, schema.additionalProperties]);
  return Object.entries(schema.properties ?? {});
}

function valuesOf(schema) {
  if (schema.type === 'string') return fc.constantFrom(...(BY_FORMAT[schema.format] ?? STRINGS));
  if (schema.type === 'integer') return fc.constantFrom(...INTEGERS);
  if (schema.type === 'number') return fc.constantFrom(1, 1.5, 2, 2.25, 5);
  if (schema.type === 'array') return fc.array(valuesOf(schema.items), { maxLength: 3 });
  if (schema.type !== 'object') return fc.constantFrom('a', 'b', 1, 2);
  const fields = childrenOf(schema).map(([key, child]) => [key, valuesOf(child)]);
  return fc.record(Object.fromEntries(fields), { requiredKeys: [], noNullPrototype: true });
}

/** One generator for each place in a schema: it writes a value there, a null, or nothing. */
function writesBelow(schema, location) {
  return childrenOf(schema).flatMap(([step, child]) => {
    const place = [...location, step];
    const value = fc.oneof(
      { weight: 8, arbitrary: valuesOf(child) },
      { weight: 2, arbitrary: fc.constant(undefined) },
      { weight: 1, arbitrary: fc.constant(null) },
    );
    return [value.map((each) => [place, each]), ...writesBelow(child, place)];
  });
}

/** Edits of one or two places below `spec` or `status`. */
export const editsOf = (part) =>
  fc
    .array(fc.oneof(...writesBelow(GADGET_SCHEMA.properties[part], [part])), {
      minLength: 1,
      maxLength: 2,
    })
    .map(
      (writes) => (object) =>
        writes.reduce((result, [place, value]) => put(result, place, value), object),
    );

/** Strings near the edge of some format. Each is tried against all. */
export const FORMAT_SAMPLES = [
  ...['', ' ', 'a', 'a-b', 'ab-c', 'a_b', 'A', 'a.b', 'a.bc', '-a.com', 'a-.com', 'a..com', 'é.fr'],
  ...[
    'example.com.',
    'x1.example.c0m',
    'a'.repeat(63),
    'a'.repeat(64),
    '*',
    '/a',
    '/a b',
    '/%zz',
    'a/b',
  ],
  ...[
    'https://a.example/b?c=%',
    'http://a b/',
    'http://a:x/',
    'http://[::1]:80/',
    'http://u:p@a:1',
  ],
  ...['mailto:a@b', '//a', 'http://a#b', 'http://a/#b', 'a@b', 'a@', '@b', 'a b@c', 'A B <a@b.c>'],
  ...[
    'a@b (c)',
    '"a b"@c',
    'a..b@c',
    'a@b@c',
    '1.2.3.4',
    '01.2.3.4',
    '1.2.3',
    '1.2.3.256',
    '::1',
    '::',
  ],
  ...[
    '::ffff:1.2.3.4',
    'fe80::1%eth0',
    '1::2::3',
    '10.0.0.0/8',
    '10.0.0.1/33',
    '010.0.0.0/08',
    '::/0',
  ],
  ...['::/129', '00:11:22:33:44:55', '00-11-22-33-44-55', '00:11-22:33:44:55', '0011.2233.4455'],
  ...[
    '00:11:22:33:44',
    '001122334455',
    '507f1f77bcf86cd799439011',
    '123e4567-e89b-32d3-a456-426614174000',
  ],
  ...['123E4567E89B42D3A456426614174000', '123e4567-e89b-52d3-c456-426614174000', '0321751043'],
  ...['123e4567-e89b-52d3-8456-426614174000', '0321751044', '978-0321751041', '9780321751042'],
  ...[
    '4111 1111 1111 1111',
    '4111111111111112',
    '123-45-6789',
    '123456789',
    '#fff',
    'ffff',
    '#FF8800',
  ],
  ...[
    'rgb(1, 2,255)',
    'rgb(1,2,256)',
    'rgb(01,2,3)',
    'YQ==',
    'YQ=',
    'YQ==\n',
    '2026-01-05',
    '2026-02-30',
  ],
  ...['2026-1-5', '2026-01-05T10:00:00Z', '2026-01-05t10:00:00.5+01:00', '2026-01-05T24:00:00Z'],
  ...[
    '2026-01-05T10:00:00',
    '0',
    '1',
    '1h30m',
    '-1.5s',
    '3 days',
    '2w',
    '5 parsecs',
    'in 5 minutes',
  ],
];

export const FORMATS = [
  ...[
    'bsonobjectid',
    'uri',
    'email',
    'hostname',
    'ipv4',
    'ipv6',
    'cidr',
    'mac',
    'uuid',
    'uuid3',
    'uuid4',
  ],
  ...[
    'uuid5',
    'isbn',
    'isbn10',
    'isbn13',
    'creditcard',
    'ssn',
    'hexcolor',
    'rgbcolor',
    'byte',
    'password',
  ],
  ...['date', 'duration', 'date-time', 'datetime', 'k8s-short-name', 'k8s-long-name', 'unheard-of'],
];
