import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseYaml } from '../../src/formats/yaml.ts';
import { folderWith, graft } from '../cli/graft.ts';

export const POD = `apiVersion: v1
kind: Pod
metadata: {name: web}
spec:
  containers: [{name: app, image: shop/web:1, envFrom: [{configMapRef: {name: settings}}]}]
`;

/** Builds the directory `app` of a folder. In messages, paths start at that folder. */
export async function buildIn({ path }, flags = [], env = {}) {
  const { code, stdout, stderr } = await graft(['build', path('app'), ...flags], {
    env: { ...process.env, ...env },
  });
  return {
    code,
    stdout,
    stderr: stderr.replaceAll(`${path()}/`, ''),
    objects: parseYaml(stdout, 'output'),
  };
}

/** A folder whose `app` has this kustomization, and a Pod in `pod.yaml`. */
export const appWith = (kustomization, files = {}) =>
  folderWith({ 'app/kustomization.yaml': kustomization, 'app/pod.yaml': POD, ...files });

export const built = (kustomization, files, flags) => buildIn(appWith(kustomization, files), flags);

export function script(path, body) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
}

/** The URL of a local repository that has these files at the tag `v1`, and nothing at its head. */
export function repositoryWith(files, prepare = () => {}) {
  const folder = folderWith(files);
  prepare(folder);
  const identity = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
  ];
  const git = (...args) =>
    execFileSync('git', [...identity, ...args], { cwd: folder.path(), stdio: 'pipe' });
  for (const command of [
    'init',
    'add .',
    'commit -m first',
    'tag v1',
    'rm -r .',
    'commit -m second',
  ])
    git(...command.split(' '));
  return pathToFileURL(folder.path()).href;
}
