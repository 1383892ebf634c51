import { expect, test } from '@jest/globals';
import { proxyFor } from '../../src/cluster/proxy.ts';

const HTTPS_PROXY = 'http://proxy.test:3128';

test.each([
  ['https://api.shop.test', '', true],
  ['https://api.shop.test', '*', false],
  ['https://api.shop.test', 'other.test, SHOP.test', false],
  ['https://shop.test', 'shop.test', false],
  ['https://myshop.test', 'shop.test', true],
  ['https://shop.test', '.shop.test', true],
  ['https://api.shop.test', '*.shop.test', false],
  ['https://shop.test', 'shop.test:443', false],
  ['https://shop.test:6443', 'shop.test:443', true],
  ['https://10.1.2.3', '10.0.0.0/8', false],
  ['https://11.1.2.3', '10.0.0.0/8', true],
  ['https://10.1.2.3', '10.0.0.0/99,2.3', true],
  ['https://10.1.2.3:6443', '10.1.2.3:6443', false],
  ['https://[fd00::1]', 'fd00::/8', false],
  ['https://[fd00::1]:6443', '[fd00:0::1]:6443', false],
  ['https://localhost', '', false],
  ['https://127.0.0.2', '', false],
  ['https://[::1]', '', false],
  ['http://shop.test', '', false],
])('%s with NO_PROXY=%s goes through HTTPS_PROXY: %s', (server, NO_PROXY, isProxied) => {
  expect(proxyFor(server, { HTTPS_PROXY, NO_PROXY })).toBe(isProxied ? HTTPS_PROXY : undefined);
});

test('lower case counts, a scheme is implied, and proxy-url wins over everything', () => {
  expect(proxyFor('https://a.test', { https_proxy: 'proxy.test:3128' })).toBe(HTTPS_PROXY);
  expect(proxyFor('https://a.test', { HTTPS_PROXY, no_proxy: 'a.test' })).toBeUndefined();
  expect(proxyFor('https://localhost', { NO_PROXY: '*' }, HTTPS_PROXY)).toBe(HTTPS_PROXY);
});

test('an address that is no proxy is refused without being quoted', () => {
  expect(() => proxyFor('https://a.test', {}, 'ftp://me:secret@b')).toThrow(/^(?!.*secret).*URL/);
});
