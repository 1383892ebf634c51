import { readdirSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { folderWith } from '../../cli/graft.ts';
import { pod, rulesText } from '../../support/rules.ts';
import { eventually, projectPath, startGraft } from '../harness/index.ts';
import { launchChromium } from './browser.ts';

const served = rulesText(
  'match: {kinds: [Service]}\npipeline: [{set: {metadata.labels.served: "yes"}}]',
);
const folder = folderWith({ 'served.yaml': served.replace('r0', 'served') });
let graft, browser, page, faults;

beforeAll(async () => {
  [graft, browser] = await Promise.all([startGraft(['--rules', folder.path()]), launchChromium()]);
}, 180_000);
afterAll(() => Promise.all([browser.close(), graft.stop()]));

/** Any error in the page, breach of its policy or request to another server fails the test that caused it. */
async function open(url) {
  page = await browser.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
  );
  page.on(
    'request',
    (request) => request.url().startsWith(graft.dryRunUrl) || faults.push(request.url()),
  );
  const response = await page.goto(url);
  await page.waitForSelector('#verdict .badge');
  return response;
}
beforeEach(async () => {
  faults = [];
  await open(graft.dryRunUrl);
});
afterEach(async () => {
  await Promise.all(browser.contexts().map((context) => context.close()));
  expect(faults).toEqual([]);
});

const editor = (name) => page.getByRole('textbox', { name });
const textOf = (selector) => page.locator(selector).textContent();
const shows = (selector, text) =>
  eventually(async () => expect(await textOf(selector)).toContain(text));
const underlined = (part) => page.locator(`#${part} .cm-lintRange`).allTextContents();
const optionsOf = (name) => page.locator('option', { hasText: name }).allTextContents();
async function write(name, text) {
  await editor(name).press('ControlOrMeta+a');
  await page.keyboard.insertText(text);
}
async function tryOnPod(steps, object = pod()) {
  await write('Manifest', JSON.stringify(object));
  await write('Rule', rulesText(`match: {kinds: [Pod]}\npipeline:\n- ${steps.join('\n- ')}`));
}

test("opens on the README's example, with its diff, patch and trace", async () => {
  expect(await textOf('#verdict')).toBe('Allowed, with 2 changes');
  expect(await page.locator('#diff ins .text').first().textContent()).toBe('    team: unassigned');
  expect(JSON.parse(await textOf('#patch'))).toMatchObject([
    { path: '/metadata/labels/team' },
    { path: '/spec/template/spec/containers/0/resources' },
  ]);
  expect(await textOf('#trace')).toContain('the kind apps/v1/Deployment is not among Service');
});

test('offers the sink example with its Collector', async () => {
  await page.selectOption('#open', { label: (await optionsOf('prod-sink:'))[0] });
  await shows('#diff', 'snk_prod');
});

test('has a policy that allows no foreign or inline code', async () => {
  const policy = (await open(graft.dryRunUrl)).headers()['content-security-policy'];
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(policy).not.toMatch(/unsafe|\*|data:|http/);
});

test('answers as one types, and tells why a step was skipped', async () => {
  await tryOnPod(['{if: "false", deny: never}']);
  await shows('#trace', '"false" is false');
  await editor('Rule').press('Control+End');
  await page.keyboard.type('- deny: not today');
  await shows('#messages', 'r0: not today');
  expect(await textOf('#verdict')).toBe('Denied');
});

test('underlines mistakes where they are, and leads to them', async () => {
  await tryOnPod(['sett: {a: b}']);
  await page.getByRole('tab', { name: 'Request' }).click();
  await write('Request', 'operation: UPDAET');
  await page.getByRole('tab', { name: 'Manifest' }).click();
  await shows('#verdict', '2 mistakes');
  expect(await underlined('rules')).toEqual(['sett']);

  await page.getByRole('button', { name: 'request:1:12' }).click();
  expect(await underlined('request')).toEqual(['UPDAET']);
  await page.keyboard.press('Shift+End');
  await page.keyboard.type('CREATE');
  await shows('#verdict', '1 mistake');
  expect(await underlined('request')).toEqual([]);
});

test('underlines where a manifest breaks its schema', async () => {
  await write('Manifest', 'apiVersion: v1\nkind: ConfigMap\ndatta: {}');
  await shows('#messages', 'did you mean "data"');
  expect(await underlined('manifests')).toEqual(['datta']);
});

test('keeps large integers exact', async () => {
  await tryOnPod(['set: {spec.terminationGracePeriodSeconds: 9007199254740993}']);
  for (const view of ['#diff', '#patch']) await shows(view, '9007199254740993');
});

test('shows the patch of a manifest that only the server can read', async () => {
  await write('Manifest', 'apiVersion = "apps/v1"\nkind = "Deployment"\nmetadata.name = "web"');
  await shows('#diff', 'There is no diff for this form');
  await shows('#patch', 'unassigned');
});

test("shows users' text only as text", async () => {
  const markup = '<img src=x onerror=alert(1)>';
  await tryOnPod([
    `{name: "${markup}", set: {metadata.annotations.a: "${markup}"}}`,
    `warn: "${markup}"`,
  ]);
  for (const view of ['#diff', '#patch', '#trace', '#messages']) await shows(view, markup);
  expect(await page.locator('.result img').count()).toBe(0);
});

test('keeps its state in a link', async () => {
  await tryOnPod(['warn: héllo 世界']);
  await page.getByRole('button', { name: 'Copy link' }).click();
  await shows('#notice', 'Copied');
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await open(link);
  await shows('#messages', 'r0: héllo 世界');

  await open(link.slice(0, -20));
  await shows('#notice', 'This link is damaged');
  await shows('#diff', 'unassigned');
});

test('offers the loaded rules, and Back brings back what one replaced', async () => {
  await write('Manifest', '{apiVersion: v1, kind: Service, metadata: {name: web}}');
  await shows('#diff', 'served');
  await page.selectOption('#open', { label: (await optionsOf('served: from'))[0] });
  await shows('#rules', 'metadata.labels.served');
  await eventually(async () => expect(await textOf('#trace')).not.toContain('defaults'));
  await page.goBack();
  await shows('#rules', 'name: defaults');
});

test('offers every example, each with an input that its rule runs on', async () => {
  const files = readdirSync(projectPath('examples'), { recursive: true }).filter((path) =>
    /\/.*\.yaml$/.test(path),
  );
  const labels = await page.locator('optgroup[label^=Examples] option').allTextContents();
  expect(labels).toHaveLength(files.length);
  for (const label of labels) {
    await page.selectOption('#open', { label });
    const rule = page.locator('.rule', { hasText: label.split(':')[0] }).first();
    const result = await rule.locator('.badge').textContent();
    expect(`${label} ${result}`).toMatch(/ (changed|denied|unchanged)$/);
  }
}, 240_000);

test('works by keyboard alone', async () => {
  const focused = () =>
    page.evaluate(
      () => document.activeElement.ariaLabel ?? document.activeElement.textContent.trim(),
    );
  const stops = [];
  for (const key of ['Tab', 'Tab', 'Tab', 'Tab', 'ArrowRight', 'Tab']) {
    await page.keyboard.press(key);
    stops.push(await focused());
  }
  expect(stops).toEqual([
    'Open an example or a loaded rule',
    'Copy link',
    'Rule',
    'Manifest',
    'Context',
    'Context',
  ]);
  await page.keyboard.type('oops');
  await shows('#messages', 'expected a Kubernetes object');
  for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  expect(await focused()).toBe('Context');
});

test('has keys to go to a mistake and to indent', async () => {
  await write(
    'Rule',
    'apiVersion: graft.dev/v1\nkind: Rule\nmetadata:\nname: a\nmatch: {kinds: Pod}\npipeline: []',
  );
  await eventually(async () => expect(await underlined('rules')).toContain('name'));
  await page.keyboard.press('ControlOrMeta+Home');
  while ((await page.evaluate(() => getSelection().toString())) !== 'name')
    await page.keyboard.press('F8');
  await page.keyboard.press('ControlOrMeta+]');
  await shows('#verdict', 'Allowed');
});

test('follows light and dark', async () => {
  const brightness = async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    const { color, backgroundColor } = await page.evaluate(() => ({
      ...getComputedStyle(document.body),
    }));
    return [color, backgroundColor]
      .map((rgb) => (Number(/\d+/.exec(rgb)) > 128 ? 'light' : 'dark'))
      .join(' on ');
  };
  expect([await brightness('light'), await brightness('dark')]).toEqual([
    'dark on light',
    'light on dark',
  ]);
});

test('says so when the server is gone', async () => {
  await page.context().setOffline(true);
  await write('Rule', '# nothing');
  await shows('#messages', 'graft does not answer');
});
