// The archive holds the chart and the examples of release 0.1.0, as commit 91d7495 has them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, jest, test } from '@jest/globals';
import { eventually, projectPath, run, useClusterWithKubelet } from '../harness/index.ts';
import { marking, releaseIn, SECRET } from './release.ts';

jest.setTimeout(240_000);

const { cluster, kubelet } = useClusterWithKubelet();
const release = releaseIn({ cluster, kubelet });
const inGraft = ['--namespace=graft', '--wait'];

/** The texts of the example rules, as the chart's value `rules`. */
function examplesIn(folder: string): Record<string, string> {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const texts = files
    .filter((file) => file.endsWith('.yaml') && file !== 'collector.yaml')
    .map((file) => [file.replace('/', '-'), readFileSync(join(folder, file), 'utf8')]);
  return Object.fromEntries(texts);
}

test("the release upgrades with --reuse-values, and keeps its certificate and its examples' rules", async () => {
  const archive = projectPath('test/e2e/installation/release-0.1.0.tar.gz');
  await run('tar', ['-xzf', archive, '-C', cluster.folder]);
  const examples = examplesIn(join(cluster.folder, 'examples'));
  const values = {
    rules: { ...examples, mark: marking({ kinds: ['ConfigMap'] }) },
    annotate: true,
  };
  const chart = join(cluster.folder, 'charts/graft');
  await cluster.helm(['install', 'graft', chart, '--create-namespace', '--values=-', ...inGraft], {
    input: JSON.stringify(values),
  });
  const count =
    Object.values(examples)
      .join('\n')
      .match(/^kind: Rule$/gm)!.length + 1;
  expect(count).toBeGreaterThan(40);
  const expectAllLoaded = async () => {
    expect(await release.series('graft_rules_loaded', '')).toEqual([count, count]);
    expect(await release.total('graft_rules_rejected')).toBe(0);
  };
  await eventually(expectAllLoaded);
  const { data } = await cluster.must('GET', SECRET);

  await release.withoutInterruption(async () => {
    const today = projectPath('charts/graft');
    await cluster.helm(['upgrade', 'graft', today, '--reuse-values', ...inGraft]);
    await release.restart();
  });
  await expectAllLoaded();
  expect((await cluster.must('GET', SECRET)).data).toEqual(data);
  await eventually(async () => expect(await release.total('graft_webhook_registered')).toBe(4));
});
