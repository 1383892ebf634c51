import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { ConfigMapRules } from '../../src/cluster/config-map-rules.ts';
import { statusesOf } from '../../src/cluster/status.ts';
import { printJson } from '../../src/formats/json.ts';
import { BUILTIN_SCHEMAS } from '../../src/kubernetes/schema/catalog.ts';

const rule = (name, step) =>
  `apiVersion: graft.dev/v1\nkind: Rule\nmetadata: {name: ${name}}\n` +
  `match: {kinds: [Pod]}\npipeline: [${step}]\n`;
const good = (name, version) => rule(name, `{warn: ${version}}`);
const misspelt = (name) => rule(name, '{wran: x}');
const UNREADABLE = 'metadata: {name: [\n';

const edit = (resourceVersion, documents, uid = 'first') => ({
  metadata: { name: 'rules', namespace: 'graft', uid, resourceVersion: String(resourceVersion) },
  data: { 'a.yaml': documents.join('---\n') },
});

/** Loads one version, and gives what is served and the status ConfigMap that would be written. */
function load(replica, configMap, stored = undefined) {
  const loaded = replica.load([configMap], stored, BUILTIN_SCHEMAS);
  replica.remember([configMap], loaded);
  const [status] = statusesOf([configMap], loaded);
  const text = printJson({ ...status, lastGood: replica.lastGoodIn('rules') });
  return {
    status,
    rules: loaded.rules.rules,
    serves: loaded.rules.rules.map((each) => `${each.name} ${each.definition.pipeline[0].warn}`),
    stored: { binaryData: { rules: gzipSync(text).toString('base64') } },
  };
}

/** Each version is loaded by a new replica, which has only what the one before stored. */
function restartingAt(...versions) {
  let result;
  for (const version of versions) result = load(new ConfigMapRules(), version, result?.stored);
  return result;
}

test.each([misspelt('a'), UNREADABLE])('the last good version outlasts restarts: %#', (broken) => {
  const second = edit(2, [broken, good('b', 'v2')]);
  const { serves, status } = restartingAt(
    edit(1, [good('a', 'v1'), good('b', 'v1')]),
    second,
    second,
  );
  expect(serves).toEqual(['a v1', 'b v2']);
  expect(status.rules).toMatchObject([
    { name: 'a', state: 'Rejected', isServing: true },
    { name: 'b', state: 'Loaded', notices: [] },
  ]);
});

test('it is restored whole, with exact integers', () => {
  const first = edit(1, [rule('a', '{set: {spec.activeDeadlineSeconds: 9007199254740993}}')]);
  const { rules } = restartingAt(first, edit(2, [UNREADABLE]));
  expect(printJson(rules[0].definition)).toBe(printJson(restartingAt(first).rules[0].definition));
  expect(printJson(rules[0].definition)).toContain('9007199254740993');
});

test.each([
  ['before a broken edit', [edit(2, []), edit(3, [misspelt('a')])]],
  ['with its ConfigMap', [edit(2, [misspelt('a')], 'second')]],
  [
    'beside an unreadable document',
    [edit(2, [good('a', 'v1'), UNREADABLE]), edit(3, [UNREADABLE])],
  ],
  ['while broken', [edit(2, [misspelt('a'), UNREADABLE]), edit(3, [UNREADABLE])]],
])('a rule that is deleted %s is gone for good', (_, later) => {
  const versions = [edit(1, [good('a', 'v1')]), ...later];
  expect(restartingAt(...versions).serves).toEqual([]);
  const running = new ConfigMapRules();
  expect(versions.map((version) => load(running, version).serves).at(-1)).toEqual([]);
});

test('a replica takes the stored version unless it has seen a later one', () => {
  const versions = [edit(9, [good('a', 'v1')]), edit(10, [good('a', 'v2')])];
  const broken = edit(11, [misspelt('a')]);
  for (const [seen, stored] of [versions, versions.toReversed()]) {
    const replica = new ConfigMapRules();
    load(replica, seen);
    expect(load(replica, broken, restartingAt(stored).stored).serves).toEqual(['a v2']);
  }
});

test('a replica that missed a version comes round to what another stores for the same edit', () => {
  const broken = edit(3, [UNREADABLE]);
  const replica = new ConfigMapRules();
  load(replica, edit(1, [good('a', 'v1'), good('deleted', 'v1')]));
  load(replica, broken);
  const { stored } = restartingAt(edit(2, [good('a', 'v2'), good('new', 'v2')]), broken);
  expect(load(replica, broken, stored).serves).toEqual(['a v2', 'new v2']);
});

test.each(['not gzip', gzipSync('{'), gzipSync('{"uid":"first","lastGood":7}')])(
  'a damaged status counts as none: %#',
  (bytes) => {
    const stored = { binaryData: { rules: Buffer.from(bytes).toString('base64') } };
    const configMap = edit(2, [misspelt('a'), good('b', 'v2')]);
    expect(load(new ConfigMapRules(), configMap, stored).serves).toEqual(['b v2']);
  },
);
