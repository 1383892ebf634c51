import { once } from 'node:events';
import { Agent } from 'node:https';
import { connect } from 'node:net';
import { expect, test } from '@jest/globals';
import { call, eventually, projectPath, startGraft } from '../harness/index.ts';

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
