import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { Express } from 'express';

/** What scripts/build-playground.js writes, by the path that it is served at. */
const FILES = {
  '/': 'index.html',
  '/main.js': 'main.js',
  '/style.css': 'style.css',
  '/icon.svg': 'icon.svg',
};
const FOLDER = new URL('../../../dist/playground/', import.meta.url);

/** The nonce is for the one style sheet that CodeMirror writes. */
const contentPolicy = (nonce: string): string =>
  [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ');

/** The playground's page and the files that it loads. */
export function playgroundRoutes(app: Express): void {
  for (const [path, file] of Object.entries(FILES)) {
    app.get(path, async (_, response) => {
      const content = await readFile(new URL(file, FOLDER));
      const nonce = randomBytes(16).toString('hex');
      response.type(extname(file)).set({
        'content-security-policy': contentPolicy(nonce),
        'x-content-type-options': 'nosniff',
        'referrer-policy': 'no-referrer',
        'cache-control': 'no-cache',
      });
      response.send(path === '/' ? content.toString().replace('{nonce}', nonce) : content);
    });
  }
}
