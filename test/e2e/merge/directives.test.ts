// Random patches with kubectl's directives, merged by graft and by the real kubectl.
import { execFileSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { folderWith, graft } from '../../cli/graft.ts';
import { binary } from '../harness/index.ts';

const some = fc.shuffledSubarray([...'abcdef']);

/** A list as it is, an order for it, and which of its elements a patch sets and deletes. */
const change = fc.record({ old: some, order: some, set: some, deleted: some }).map((given) => ({
  old: given.old,
  order: given.order,
  set: given.order.filter((name) => given.set.includes(name)),
  deleted: given.deleted.filter((name) => given.old.includes(name) && !given.order.includes(name)),
}));
// kubectl cannot tell the type of a list that is empty on both sides.
const nonEmptyChange = change.filter(({ old }) => old.length > 0);

function container({ old, order, set, deleted }, index) {
  const name = `c${index}`;
  return {
    target: { name, args: old, env: old.map((each) => ({ name: each, value: 'old' })) },
    patch: {
      name,
      '$deleteFromPrimitiveList/args': deleted,
      '$setElementOrder/env': order.map((each) => ({ name: each })),
      env: [
        ...set.map((each) => ({ name: each, value: 'new' })),
        ...deleted.map((each) => ({ name: each, $patch: 'delete' })),
      ],
    },
  };
}

test('directives act as in kubectl', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(nonEmptyChange, { minLength: 1, maxLength: 40, size: 'max' }),
      nonEmptyChange,
      async (changes, finalizers) => {
        const containers = changes.map(container);
        const pod = (metadata, spec) =>
          JSON.stringify({
            apiVersion: 'v1',
            kind: 'Pod',
            metadata: { name: 'a', ...metadata },
            spec,
          });
        const { path } = folderWith({
          'pod.json': pod(
            { finalizers: finalizers.old },
            {
              containers: containers.map(({ target }) => target),
              volumes: [{ name: 'v', emptyDir: {} }],
            },
          ),
          'patch.json': pod(
            {
              finalizers: finalizers.set,
              '$setElementOrder/finalizers': finalizers.order,
              '$deleteFromPrimitiveList/finalizers': finalizers.deleted,
            },
            {
              containers: containers.map(({ patch }) => patch),
              volumes: [
                { name: 'v', $retainKeys: ['name', 'secret'], secret: { secretName: 's' } },
              ],
            },
          ),
        });
        const flags = ['-f', path('pod.json'), '--patch-file', path('patch.json'), '-o', 'json'];
        const theirs = execFileSync(binary('kubectl'), ['patch', '--local', ...flags], {
          encoding: 'utf8',
        });
        const ours = await graft(['merge', path('pod.json'), path('patch.json')]);
        expect(ours.stderr).toBe('');
        expect(JSON.parse(ours.stdout)).toEqual(JSON.parse(theirs));
      },
    ),
    { numRuns: Number(process.env.PROPERTY_RUNS ?? 15) },
  ));
