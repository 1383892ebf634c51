import { once } from 'node:events';
import { Agent } from 'node:https';
import { connect, createServer } from 'node:net';
import { expect, test } from '@jest/globals';
import { folderWith } from '../../cli/graft.ts';
import { call, eventually, projectPath, spawnGraft, startGraft } from '../harness/index.ts';

test('on SIGTERM it turns unready, goes on serving, ends kept-alive connections and exits', async () => {
  const graft = await startGraft([
    '--rules',
    projectPath('examples/prod-sink.yaml'),
    '--shutdown-delay=4s',
  ]);
  const agent = new Agent({ keepAlive: true, rejectUnauthorized: false });
  const ask = () => call(`${graft.url}/mutate`, { agent, body: {} });
  // A client that never says anything must not keep it alive.
  const silent = connect(Number(new URL(graft.url).port), '127.0.0.1');
  await once(silent, 'connect');
  expect((await ask()).headers.connection).toBe('keep-alive');

  const exited = graft.stop('SIGTERM');
  await eventually(async () =>
    expect((await call(`${graft.adminUrl}/readyz`)).body).toBe('stopping\n'),
  );
  expect(await ask()).toMatchObject({ status: 400, headers: { connection: 'close' } });
  expect(await exited).toBe(0);
  silent.destroy();
});

test.each(['the API server', 'a login'])(
  'on SIGTERM while it waits for %s, it exits at once and cleanly',
  async (awaited) => {
    // It takes connections, and never answers.
    const silent = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const { port } = silent.address();
    const login = `require('net').connect(${port}, '127.0.0.1').on('error', () => {}).resume()`;
    const exec = {
      apiVersion: 'client.authentication.k8s.io/v1',
      command: process.execPath,
      args: ['-e', login],
      interactiveMode: 'Never',
    };
    const config = {
      clusters: [{ name: 'a', cluster: { server: `https://127.0.0.1:${port}` } }],
      users: [{ name: 'a', user: awaited === 'a login' ? { exec } : { token: 'a' } }],
      contexts: [{ name: 'a', context: { cluster: 'a', user: 'a' } }],
      'current-context': 'a',
    };
    const kubeconfig = folderWith({ config: JSON.stringify(config) }).path('config');
    const called = once(silent, 'connection');
    const graft = await spawnGraft(['--namespace=graft', '--shutdown-delay=1h'], { kubeconfig });
    const [socket] = await called;

    const exited = once(graft.process, 'exit');
    graft.process.kill('SIGTERM');
    expect(await exited).toEqual([0, null]);
    expect(graft.logs).not.toContain('"level":"error"');
    socket.destroy();
    silent.close();
  },
);
