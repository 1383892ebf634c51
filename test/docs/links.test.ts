import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';

const ROOT = new URL('../../', import.meta.url);
const PAGES = ['./', 'docs/', 'examples/'].flatMap((folder) =>
  readdirSync(new URL(folder, ROOT)).flatMap((name) => (name.endsWith('.md') ? folder + name : [])),
);

const proseOf = (url) => readFileSync(url, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** The anchors that GitHub makes of a page's headings. */
const anchorsOf = (url) =>
  [...proseOf(url).matchAll(/^#+ (.*)$/gm)].map(
    ([, heading]) =>
      `#${heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-')}`,
  );

const leadsSomewhere = (url) => existsSync(url) && (!url.hash || anchorsOf(url).includes(url.hash));

test.each(PAGES)('each link in %s leads to a file, and to a heading in it', (page) => {
  const base = new URL(page, ROOT);
  const text = proseOf(base).replace(/`[^`\n]*`/g, '');
  const targets = [...text.matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !leadsSomewhere(new URL(target, base)))).toEqual([]);
});

test("the README's table names every page of the manual", () => {
  const readme = proseOf(new URL('README.md', ROOT));
  const pages = PAGES.filter((page) => page.startsWith('docs/'));
  expect(pages.filter((page) => !readme.includes(`](${page})`))).toEqual([]);
});
