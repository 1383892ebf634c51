import { expect, test } from '@jest/globals';
import { discover } from '../../src/cluster/discovery.ts';
import { sendJson, useFakeApiServer } from './fake-api-server.ts';

const api = useFakeApiServer();

test('the kinds of wanted groups are found, though one API is down', async () => {
  const groups = ['up.io/v1', 'down.io/v1', 'other.io/v1'].map((groupVersion) => ({
    versions: [{ groupVersion }],
  }));
  const resources = [
    { name: 'widgets', kind: 'Widget', namespaced: true, verbs: ['list'] },
    { name: 'widgets/status', kind: 'Widget' },
  ];
  api.intercept = (response, _, path) => {
    if (path.includes('down.io')) sendJson(response, { message: 'away' }, 503);
    else sendJson(response, { groups, resources });
    return true;
  };
  expect(await discover(api.client, (group) => ['up.io', 'down.io'].includes(group))).toEqual({
    kinds: [
      {
        group: 'up.io',
        version: 'v1',
        kind: 'Widget',
        resource: 'widgets',
        namespaced: true,
        subresources: ['status'],
        verbs: ['list'],
      },
    ],
    failures: [{ group: 'down.io', path: '/apis/down.io/v1', message: 'away' }],
  });
});
