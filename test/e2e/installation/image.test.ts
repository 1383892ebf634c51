import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { call, Child, freePorts, projectPath, run } from '../harness/index.ts';
import { npmCache, writeBaseImage } from './base-image.ts';

const folder = mkdtempSync(join(tmpdir(), 'graft-image-'));
const storage = [`--root=${folder}/storage`, `--runroot=${folder}/run`, '--storage-driver=vfs'];
const env = { ...process.env, BUILDAH_ISOLATION: 'chroot' };
const buildah = async (...args) =>
  (await run('buildah', [...storage, ...args], { env })).stdout.trim();
const inImage = (script) => buildah('run', 'container', '--', 'node', '-p', script);

beforeAll(async () => {
  writeBaseImage(join(folder, 'base'));
  await buildah('build', '--tag=localhost/base', join(folder, 'base'));
  const flags = [
    '--pull-never',
    '--build-arg=BASE_IMAGE=localhost/base',
    `--volume=${npmCache()}:/npm-cache`,
  ];
  await buildah('build', ...flags, '--tag=localhost/graft', projectPath('.'));
  await buildah('from', '--pull-never', '--name=container', 'localhost/graft');
}, 900_000);

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test('runs as a user who is not root and cannot change the program', async () => {
  expect(await inImage('String(process.getuid())')).toBe('65532');
  await expect(inImage('fs.appendFileSync("/app/dist/cli/main.js", "")')).rejects.toThrow('EACCES');
});

test('holds the production dependencies alone, and no source', async () => {
  const { dependencies, devDependencies } = JSON.parse(
    readFileSync(projectPath('package.json'), 'utf8'),
  );
  const { packages } = JSON.parse(readFileSync(projectPath('package-lock.json'), 'utf8'));
  const onlyForDevelopment = Object.keys(devDependencies).filter(
    (name) => packages[`node_modules/${name}`].dev,
  );
  const names = JSON.stringify([...Object.keys(dependencies), ...onlyForDevelopment]);
  const present = await inImage(
    `${names}.filter((name) => fs.existsSync('/app/node_modules/' + name)).join()`,
  );
  expect(present.split(',')).toEqual(Object.keys(dependencies));
  expect(await inImage('fs.readdirSync("/app").join()')).toBe(
    'data,dist,node_modules,package.json',
  );
});

test('serves a mutation from its entrypoint', async () => {
  const { Entrypoint } = JSON.parse(await buildah('inspect', '--type=image', 'localhost/graft'))
    .OCIv1.config;
  const [port, admin, dryRun] = await freePorts(3);
  const ports = [`--port=${port}`, `--admin-port=${admin}`, `--dry-run-port=${dryRun}`];
  const command = [...Entrypoint, 'serve', '--rules=/examples/prod-sink.yaml', ...ports];
  const mount = `--volume=${projectPath('examples')}:/examples:ro`;
  const container = new Child(
    'buildah',
    [...storage, 'run', mount, 'container', '--', ...command],
    { env },
  );
  try {
    await container.until(
      async () => (await call(`http://127.0.0.1:${admin}/readyz`)).status === 200,
    );
    const kind = { group: 'example.com', version: 'v1', kind: 'Collector' };
    const object = { apiVersion: 'example.com/v1', kind: 'Collector', metadata: { name: 'logs' } };
    const resource = { group: 'example.com', version: 'v1', resource: 'collectors' };
    const request = { uid: '1', kind, resource, operation: 'CREATE', userInfo: {}, object };
    const body = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request };
    const answer = await call(`https://127.0.0.1:${port}/mutate`, {
      body,
      rejectUnauthorized: false,
    });
    const [operation] = JSON.parse(atob(answer.body.response.patch));
    expect(operation.value.mec.customConfig.sif.snk_prod.ep).toBe('${NT}');
  } finally {
    await container.stop('SIGTERM');
  }
});
