import { expect, test } from '@jest/globals';
import { graft } from './graft.ts';

test.each([
  ['--rules a --tls-secret s', '--tls-secret needs --namespace'],
  ['--namespace a --register graft', 'need --tls-secret'],
  ['--namespace a --tls-issue host', 'need --tls-secret'],
  ['--namespace a --tls-secret s --tls-cert c --tls-key k', 'cannot be used with'],
  ['--namespace a --tls-secret s --tls-lifetime 9s', 'at least 10s'],
  ['--rules a --shutdown-delay 5', 'such as 30s'],
  ['--namespace a --cache-budget 64MB', 'such as 64Mi'],
  ['--namespace a --cache-budget 0', 'above 0'],
  ['--rules a --kube-context b', 'need --namespace'],
])('graft serve %s is refused', async (flags, message) => {
  expect(await graft(['serve', ...flags.split(' ')])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});
