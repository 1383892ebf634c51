import { spawnSync } from 'node:child_process';
import { expect } from '@jest/globals';
import { graft } from '../../cli/graft.ts';
import { binary } from '../harness/index.ts';

/** Builds with kustomize and with graft. Both must print the same bytes, or with `fails` refuse. */
export async function expectAgreement(args, { fails = false, env = {} } = {}) {
  const options = { env: { ...process.env, ...env } };
  const theirs = spawnSync(binary('kustomize'), ['build', ...args], {
    ...options,
    encoding: 'utf8',
  });
  const ours = await graft(['build', ...args], options);
  const ending = (code, stderr) => (code === 0 || fails ? code : stderr);
  expect({
    kustomize: ending(theirs.status, theirs.stderr),
    graft: ending(ours.code, ours.stderr),
  }).toEqual(fails ? { kustomize: 1, graft: 2 } : { kustomize: 0, graft: 0 });
  expect(ours.stdout).toBe(theirs.stdout);
  return ours.stdout;
}
