import { chmodSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter } from 'node:path';
import { expect, test } from '@jest/globals';
import { folderWith } from '../cli/graft.ts';
import { binary, eventually, projectPath, run, useClusterWithKubelet } from './harness/index.ts';

const { cluster } = useClusterWithKubelet();

/** Each block of commands, and the block right after it, which is a part of their output. */
const STEPS = [
  ...readFileSync(projectPath('docs/tutorial.md'), 'utf8').matchAll(
    /^```sh\n(.*?)^```\n(?:\n```(?:text|diff)\n(.*?)^```)?/gms,
  ),
].map(([, commands, shown]) => ({ commands, shown }));

const squeezed = (text) => text.replace(/ +/g, ' ').trim();

/** A reader's shell: an empty folder, and the tools on the PATH as `npm link` leaves them. */
function shell() {
  const { path } = folderWith({
    'bin/graft': `#!/bin/sh\nexec '${process.execPath}' '${projectPath('dist/cli/main.js')}' "$@"\n`,
    variables: '',
  });
  chmodSync(path('bin/graft'), 0o755);
  for (const folder of ['work', 'lib/node_modules']) mkdirSync(path(folder), { recursive: true });
  symlinkSync(projectPath(''), path('lib/node_modules/kube-graft'));
  for (const name of ['kubectl', 'helm'] as const) symlinkSync(binary(name), path(`bin/${name}`));
  const env = {
    PATH: path('bin') + delimiter + process.env.PATH,
    HOME: path(),
    KUBECONFIG: cluster.kubeconfig,
    npm_config_prefix: path(),
    npm_config_update_notifier: 'false',
  };
  return async (commands) => {
    // Variables outlive their block, as they do in a terminal.
    const script = `exec 2>&1; set -ae; . ../variables\n${commands}\nexport -p > ../variables`;
    return (await run('bash', ['-c', script], { cwd: path('work'), env })).stdout;
  };
}

test("the tutorial's commands work, and print what it shows", async () => {
  expect(STEPS.filter(({ shown }) => shown)).toHaveLength(6);
  const type = shell();
  for (const { commands, shown = '' } of STEPS) {
    const check = async () => {
      const output = squeezed(await type(commands));
      for (const part of shown.split('…')) expect(output).toContain(squeezed(part));
    };
    // A lone command that looks at the cluster may have to wait for the rules to arrive.
    const isLook = /^(graft status|kubectl replace).*\n$/.test(commands);
    await (isLook ? eventually(check) : check());
  }
}, 300_000);
