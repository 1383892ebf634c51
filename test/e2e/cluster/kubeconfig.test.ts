import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { rulesText } from '../../support/rules.ts';
import {
  binary,
  Child,
  eventually,
  projectPath,
  startGraft,
  useCluster,
} from '../harness/index.ts';
import { createNamespace, RULE_MAPS, rulesConfigMap } from '../webhook/webhook.ts';

const cluster = useCluster();
const RULES = rulesText('match: {kinds: [ConfigMap]}\npipeline: [{set: {data.a: b}}]');
const GRAFT = [process.execPath, projectPath('dist/cli/main.js')];
const inFolder = (name) => join(cluster.folder, name);

beforeAll(async () => {
  mkdirSync(inFolder('configs'));
  cluster.write('rules.yaml', RULES);
  await createNamespace(cluster, 'graft');
  await cluster.must('POST', RULE_MAPS, rulesConfigMap('rules', RULES));
  await cluster.kubectl(['create', 'clusterrole', 'read', '--verb=list', '--resource=configmaps']);
  await cluster.kubectl([
    'create',
    'clusterrolebinding',
    'read',
    '--clusterrole=read',
    '--group=é',
  ]);
});

/** Writes a kubeconfig with one context. Its paths are relative to it, not to where graft runs. */
function kubeconfig({ user = { token: cluster.token }, server = {}, ...rest } = {}) {
  const written = { server: cluster.url, 'certificate-authority': '../certs/apiserver.crt' };
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'c', cluster: { ...written, ...server } }],
    users: [{ name: 'u', user }],
    contexts: [{ name: 'main', context: { cluster: 'c', user: 'u' } }],
    'current-context': 'main',
    ...rest,
  };
  return cluster.write(`configs/${Math.random()}`, JSON.stringify(config));
}

async function exec([command, ...args], env, input = undefined) {
  const { PATH } = process.env;
  const child = new Child(command, args, { env: { PATH, HOME: cluster.folder, ...env }, input });
  return { works: (await child.exited) === 0, output: child.logs };
}

const kubectlArgs = () => [binary('kubectl'), 'get', '--raw', RULE_MAPS];
const previewArgs = () => [...GRAFT, 'preview', '-n', 'graft', '-r', inFolder('rules.yaml')];

/** Both must get through, or both fail. Gives what graft printed. */
async function expectBoth(works, env) {
  const [kubectl, graft] = await Promise.all([exec(kubectlArgs(), env), exec(previewArgs(), env)]);
  expect({ kubectl, graft }).toMatchObject({ kubectl: { works }, graft: { works } });
  return graft.output;
}

test('in KUBECONFIG a missing file is skipped, and the first of a name wins', async () => {
  const right = kubeconfig();
  const wrong = kubeconfig({ user: { token: 'wrong' } });
  const unfinished = kubeconfig({
    ...{ users: null, contexts: [], 'current-context': '' },
    clusters: [{ name: 'unused', cluster: {} }],
  });
  const files = [inFolder('missing'), cluster.write('empty', ''), unfinished, right, wrong];
  await expectBoth(true, { KUBECONFIG: files.join(delimiter) });
  await expectBoth(false, { KUBECONFIG: [wrong, right].join(delimiter) });
});

test('of a key that is written twice, the last counts', async () => {
  const text = readFileSync(kubeconfig(), 'utf8').replace('{', '{"current-context":"absent",');
  await expectBoth(true, { KUBECONFIG: cluster.write('configs/twice', text) });
});

test('as-groups, as-uid and as-user-extra are sent', async () => {
  const user = {
    token: cluster.token,
    as: 'ann',
    'as-uid': '7',
    'as-user-extra': { 'a/b': ['c'] },
  };
  await expectBoth(true, {
    KUBECONFIG: kubeconfig({ user: { ...user, 'as-groups': ['x', 'é'] } }),
  });
  expect(await expectBoth(false, { KUBECONFIG: kubeconfig({ user }) })).toContain('"ann"');
});

test('`kubectl proxy` needs neither a scheme nor credentials', async () => {
  const proxy = new Child(binary('kubectl'), ['proxy', '--port=0', '--kubeconfig', kubeconfig()]);
  try {
    const server = await eventually(() => /127[\d.:]+/.exec(proxy.stdout)[0]);
    await expectBoth(true, { KUBECONFIG: kubeconfig({ user: {}, server: { server } }) });
  } finally {
    await proxy.stop();
  }
});

test('--kubeconfig and --kube-context choose, for all three commands', async () => {
  const file = kubeconfig({
    users: [
      { name: 'u', user: { token: 'wrong' } },
      { name: 'admin', user: { token: cluster.token } },
    ],
    contexts: [
      { name: 'main', context: { cluster: 'c', user: 'u' } },
      { name: 'other', context: { cluster: 'c', user: 'admin' } },
    ],
  });
  const env = { KUBECONFIG: kubeconfig({ user: { token: 'wrong' } }) };
  const flags = ['--kubeconfig', file, '--kube-context', 'other'];
  const results = await Promise.all([
    exec([...kubectlArgs(), '--kubeconfig', file, '--context', 'other'], env),
    exec([...previewArgs(), ...flags], env),
    exec([...GRAFT, 'status', ...flags], env),
    exec([...GRAFT, 'status', '--kubeconfig', file, '--kube-context', 'absent'], env),
    exec([...GRAFT, 'status', '--kubeconfig', inFolder('missing')], { KUBECONFIG: file }),
  ]);
  expect(results).toMatchObject([
    { works: true },
    { works: true },
    { works: true, output: expect.stringMatching(/r0 +rules\/rules.yaml +enforce +Unconfirmed/) },
    { works: false, output: expect.stringContaining('there is no context "absent"') },
    { works: false, output: expect.stringContaining('cannot read the kubeconfig') },
  ]);
  const graft = await startGraft(['--namespace=graft', ...flags], { env });
  await graft.stop();
  // On its own, --namespace writes nothing.
  const { items } = await cluster.must('GET', RULE_MAPS);
  expect(items.map(({ metadata }) => metadata.name)).toEqual(['rules']);
});

describe('a credential plugin', () => {
  const apiVersion = 'client.authentication.k8s.io/v1';
  /** A kubeconfig whose plugin runs some shell, and then prints `$token`. */
  function withPlugin(script, settings = {}, server = {}) {
    const credential = { apiVersion, kind: 'ExecCredential', status: { token: '%s' } };
    const text = `#!/bin/sh\n${script}\nprintf '${JSON.stringify(credential)}' "$token"\n`;
    chmodSync(cluster.write('configs/plugin', text), 0o755);
    const plugin = { apiVersion, command: './plugin', interactiveMode: 'IfAvailable', ...settings };
    return { KUBECONFIG: kubeconfig({ user: { exec: plugin }, server }) };
  }

  test('is found beside the kubeconfig, and told what kubectl tells it', async () => {
    const extensions = [
      { name: 'client.authentication.k8s.io/exec', extension: { audience: 'a' } },
    ];
    const env = withPlugin(
      'echo "$KUBERNETES_EXEC_INFO" >> "$1"',
      {
        args: [inFolder('told')],
        env: [{ name: 'token', value: cluster.token }],
        provideClusterInfo: true,
      },
      { extensions },
    );
    await expectBoth(true, env);
    const told = readFileSync(inFolder('told'), 'utf8').trim().split(/\n+/);
    expect(told).toHaveLength(2);
    expect(JSON.parse(told[0])).toEqual(JSON.parse(told[1]));
    expect(JSON.parse(told[0]).spec.cluster.config).toEqual({ audience: 'a' });
  });

  test('may prompt on a terminal, and says so when it needs one', async () => {
    const env = withPlugin('echo "Token?" >&2; read token', { interactiveMode: 'Always' });
    for (const args of [kubectlArgs(), previewArgs()]) {
      const command = args.map((arg) => `'${arg}'`).join(' ');
      expect(
        await exec(['script', '-qec', command, '/dev/null'], env, `${cluster.token}\n`),
      ).toEqual({ works: true, output: expect.stringContaining('Token?') });
    }
    expect(await expectBoth(false, env)).toContain('needs a terminal');
  });

  test('that is missing shows its hint, and one that fails its own words', async () => {
    const missing = withPlugin('', { command: './absent', installHint: 'Install it.' });
    expect(await expectBoth(false, missing)).toContain('Install it.');
    expect(await expectBoth(false, withPlugin('echo Expired. >&2; exit 3'))).toContain('Expired.');
  });
});

describe('a proxy', () => {
  /** What each tunnel was asked for. Whatever that is, it leads to the API server. */
  const tunnels = [];
  function tunnel(socket, asked) {
    tunnels.push(asked);
    const onward = net.connect(Number(new URL(cluster.url).port), '127.0.0.1');
    socket.on('error', () => onward.destroy()).pipe(onward);
    onward.on('error', () => socket.destroy()).pipe(socket);
  }
  const httpProxy = http.createServer().on('connect', ({ url, headers }, socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    tunnel(socket, `${url} ${headers['proxy-authorization']}`);
  });
  const socksProxy = net.createServer(async (socket) => {
    await once(socket, 'data');
    socket.write(Buffer.from([5, 0]));
    const [request] = await once(socket, 'data');
    socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    tunnel(socket, request.subarray(5, -2).toString());
  });
  const proxies = [httpProxy, socksProxy];
  beforeAll(() =>
    Promise.all(proxies.map((each) => once(each.listen(0, '127.0.0.1'), 'listening'))),
  );
  afterAll(() => proxies.forEach((each) => each.close()));

  async function expectTunnels(expected, env) {
    tunnels.length = 0;
    await expectBoth(true, env);
    expect([...new Set(tunnels)]).toEqual(expected);
    expect(tunnels.length).toBeGreaterThanOrEqual(expected.length * 2);
  }

  test('in HTTPS_PROXY is used, unless NO_PROXY says otherwise', async () => {
    // This address leads to this machine, but unlike loopback it is not exempt from proxies.
    const address = `0.0.0.0:${new URL(cluster.url).port}`;
    const server = { server: `https://${address}`, 'tls-server-name': 'kubernetes' };
    const env = {
      KUBECONFIG: kubeconfig({ server }),
      HTTPS_PROXY: `me:p%40ss@127.0.0.1:${httpProxy.address().port}`,
    };
    await expectTunnels([`${address} Basic ${btoa('me:p@ss')}`], env);
    await expectTunnels([], { ...env, NO_PROXY: 'other.test,0.0.0.0/8' });
  });

  test('in proxy-url may speak SOCKS, and resolves the name itself', async () => {
    const server = {
      server: 'https://localhost',
      'tls-server-name': 'kubernetes',
      'proxy-url': `socks5://127.0.0.1:${socksProxy.address().port}`,
    };
    await expectTunnels(['localhost'], { KUBECONFIG: kubeconfig({ server }) });
  });
});
