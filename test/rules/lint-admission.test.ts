import { expect, test } from '@jest/globals';
import { graft } from '../cli/graft.ts';
import { remarksOn, rulesText } from '../support/rules.ts';

const onPods = (steps) => `match: {kinds: [Pod]}\npipeline: [${steps}]`;
const warningsOn = (body) => remarksOn(body, { warnForAdmission: true }).warnings;

test.each([
  ['pipeline: [{set: {metadata.labels.a: b}}]', 'must give match.kinds'],
  [onPods('{kind: FormatFilter}'), 'works only on files'],
  [onPods('{set: {metadata.namespace: prod}}'), 'changes metadata.namespace'],
  [
    onPods('{at: metadata, pipeline: [{if: "false", set: {name: {$cel: self.labels.a}}}]}'),
    'changes metadata.name',
  ],
  [
    onPods('{kind: NamespaceTransformer, metadata: {namespace: prod}}'),
    'changes metadata.namespace',
  ],
  [onPods('{kind: PrefixTransformer, prefix: a-}'), 'changes metadata.name'],
  [onPods('{patch: [{op: replace, path: /kind, value: Job}]}'), 'changes kind'],
  [onPods('{set: {status.phase: Running}}'), 'status subresource'],
])('%j works only on files', (body, message) => {
  expect(warningsOn(body)).toEqual([expect.stringContaining(message)]);
  expect(remarksOn(body)).toEqual({ errors: [], warnings: [] });
});

test.each([
  onPods('{set: {metadata.labels.a: b}}'),
  onPods('{default: {metadata.namespace: prod}}'),
  'match: {kinds: [Pod], subresources: [status]}\npipeline: [{set: {status.reason: a}}]',
])('%j works in the webhook too', (body) => {
  expect(warningsOn(body)).toEqual([]);
});

test.each(['validate', 'test'])('graft %s warns, and passes', async (command) => {
  const input = rulesText(onPods('{set: {metadata.namespace: prod}}'));
  const { code, stderr } = await graft([command, '-'], { input });
  expect({ code, stderr }).toEqual({
    code: 0,
    stderr: expect.stringMatching(/5:12: .*fails in the webhook/),
  });
});
