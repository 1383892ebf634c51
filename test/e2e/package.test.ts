import { cpSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { folderWith } from '../cli/graft.ts';
import { POD, TEAM_POD, TEAM_RULE } from '../cli/samples.ts';
import { binary, call, Child, freePorts, projectPath, run } from './harness/index.ts';
import { npmCache, writeBaseImage } from './installation/base-image.ts';

const INSTALL_TIMEOUT = 600_000;

const USE_OF_LIBRARY = `import { loadRules, type Mutation } from 'kube-graft';
const mutation: Mutation = loadRules(${JSON.stringify(TEAM_RULE)}).mutate({ apiVersion: 'v1', kind: 'Pod' });
console.log(mutation.patch[0]?.path);
`;

async function packed() {
  const { path } = folderWith({});
  const { stdout } = await run('npm', ['pack', '--silent', '--pack-destination', path()], {
    cwd: projectPath(''),
  });
  return path(stdout.trim().split('\n').at(-1));
}

/** A repository of the working tree as it stands, with nothing built or installed. */
async function committed() {
  const { path } = folderWith({});
  cpSync(projectPath(''), path(), {
    recursive: true,
    filter: (file) => !['.git', 'node_modules', 'dist'].includes(basename(file)),
  });
  const identity = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
  ];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '--message', 'All']])
    await run('git', args, { cwd: path() });
  return `git+${pathToFileURL(path())}`;
}

describe.each([
  ['npm pack', packed],
  ['a git URL', committed],
])('installed from %s', (_, source) => {
  const { path } = folderWith({
    'package.json': '{"type": "module"}',
    'rules.yaml': TEAM_RULE,
    'use.ts': USE_OF_LIBRARY,
  });
  const [cwd, graft] = [path(), path('node_modules/.bin/graft')];

  beforeAll(async () => {
    await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', await source()], {
      cwd,
    });
  }, INSTALL_TIMEOUT);

  test('graft apply mutates', async () => {
    expect((await run(graft, ['apply', '--rules', 'rules.yaml'], { cwd, input: POD })).stdout).toBe(
      TEAM_POD,
    );
  });

  const installed = (file) => path(`node_modules/kube-graft/${file}`);

  test("the README's rule runs on its Deployment, and the examples pass their tests", async () => {
    const [rules, input] = ['defaults', 'deployment'].map((name) =>
      installed(`examples/${name}.yaml`),
    );
    expect(readFileSync(installed('README.md'), 'utf8')).toContain(readFileSync(rules, 'utf8'));
    const { stdout } = await run(graft, ['apply', '--rules', rules, input, '-o', 'diff'], { cwd });
    expect(stdout).toMatch(/^\+ +team: unassigned$.*^\+ +memory: 128Mi$/ms);
    await run(graft, ['test', installed('examples')], { cwd });
  });

  test('the chart and the manifests render', async () => {
    const rule = `--set-file=rules.defaults=${installed('examples/defaults.yaml')}`;
    const chart = await run(binary('helm'), ['template', 'graft', installed('charts/graft'), rule]);
    expect(chart.stdout).toContain('team: unassigned');
    const plain = await run(binary('kubectl'), ['kustomize', installed('manifests')]);
    expect(plain.stdout).toContain('kind: Deployment');
  });

  // Both sources give the same files, so one image is enough.
  if (source === packed) {
    test(
      'an image builds from it, and mutates',
      async () => {
        const storage = [
          `--root=${path('storage')}`,
          `--runroot=${path('run')}`,
          '--storage-driver=vfs',
        ];
        const env = { ...process.env, BUILDAH_ISOLATION: 'chroot' };
        const buildah = (args) => run('buildah', [...storage, ...args], { env });
        writeBaseImage(path('base'));
        await buildah(['build', '--tag=localhost/base', path('base')]);
        await buildah([
          'build',
          '--pull-never',
          '--build-arg=BASE_IMAGE=localhost/base',
          `--volume=${npmCache()}:/npm-cache`,
          `--file=${installed('installed.Dockerfile')}`,
          '--tag=localhost/graft',
          installed(''),
        ]);
        await buildah(['from', '--pull-never', '--name=container', 'localhost/graft']);
        const mount = `--volume=${installed('examples')}:/examples:ro`;
        const apply = ['apply', '--rules=/examples/defaults.yaml', '/examples/deployment.yaml'];
        const command = ['node', '/app/dist/cli/main.js', ...apply];
        const { stdout } = await buildah(['run', mount, 'container', '--', ...command]);
        expect(stdout).toContain('team: unassigned');
      },
      INSTALL_TIMEOUT,
    );
  }

  test('graft serve mutates', async () => {
    const [port, admin, dryRun] = await freePorts(3);
    const ports = [`--port=${port}`, `--admin-port=${admin}`, `--dry-run-port=${dryRun}`];
    const server = new Child(graft, ['serve', '--rules', 'rules.yaml', ...ports], {
      cwd,
      env: { ...process.env, KUBECONFIG: '/dev/null' },
    });
    try {
      await server.until(
        async () =>
          (await call(`http://127.0.0.1:${admin}/readyz`).catch(() => ({}))).status === 200,
      );
      const object = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'web' } };
      const review = {
        apiVersion: 'admission.k8s.io/v1',
        kind: 'AdmissionReview',
        request: { uid: '1', operation: 'CREATE', object },
      };
      const { body } = await call(`https://127.0.0.1:${port}/mutate`, {
        body: review,
        rejectUnauthorized: false,
      });
      expect(JSON.parse(atob(body.response.patch))).toEqual([
        { op: 'add', path: '/metadata/labels', value: { team: 'shop' } },
      ]);
    } finally {
      await server.stop();
    }
  });

  test('the library compiles under strict TypeScript, and runs', async () => {
    await run(
      projectPath('node_modules/.bin/tsc'),
      ['--strict', '--module', 'nodenext', 'use.ts'],
      { cwd },
    );
    expect((await run(process.execPath, ['use.js'], { cwd })).stdout).toBe('/metadata\n');
  });
});
