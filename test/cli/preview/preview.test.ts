import { describe, expect, test } from '@jest/globals';
import { Io } from '../../../src/cli/io.ts';
import { Report } from '../../../src/cli/preview/report.ts';
import { withoutSecrets } from '../../../src/cli/preview/secrets.ts';
import { pod, rulesOf, rulesText } from '../../support/rules.ts';
import { graft } from '../graft.ts';

// What needs a cluster is in test/e2e/dry-run/preview.test.ts.

test.each([
  [[], rulesText('pipeline: []'), 'a served rule must give match.kinds'],
  [[], '# nothing', 'there is no rule in -'],
  [['-A', '-n', 'shop'], '', 'cannot be used with'],
  [['--operation', 'DELETE'], '', 'Allowed choices are CREATE, UPDATE'],
])('%j with %j is refused before any cluster is asked', async (flags, input, message) => {
  const { code, stderr } = await graft(['preview', '--rules', '-', ...flags], { input });
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining(message) });
});

describe('the report', () => {
  function shown(isTTY, prospect) {
    let screen = '';
    const stream = { isTTY, write: (text) => (screen += text) };
    const io = new Io({ stdout: stream, stderr: stream, env: { NO_COLOR: '1' } });
    const report = new Report(rulesOf('pipeline: []'), 'shop', 'diff', io);
    report.progress('pods: 500 of 2000');
    report.add([
      { operation: 'CREATE', before: pod(), after: pod(), warnings: [], denials: [], ...prospect },
    ]);
    report.finish();
    return screen;
  }
  const denied = { denials: ['r0: no\x1b[2J'], results: [{ rule: 'r0', result: 'denied' }] };

  test('has a progress line on a terminal, which it clears before it says more', () => {
    expect(shown(true, denied)).toContain(
      'pods: 500 of 2000\r\x1b[KPod shop/web, on CREATE, would be denied\n',
    );
  });

  test('has no control characters elsewhere, not even those of a message', () => {
    expect(shown(false, denied)).toMatch(
      /^Pod shop\/web, on CREATE, would be denied\ndenied: r0: no\uFFFD\[2J\n/,
    );
  });

  test('only counts an object that no rule acts on', () => {
    expect(shown(false, { results: [{ rule: 'r0', result: 'unchanged' }] })).toMatch(
      /^RULE.*\nr0 +1 +0 +0 +0 +0\n/,
    );
  });
});

test('what rules write differently when Secrets are masked is masked, at any depth and of any type', () => {
  const withEnv = (...env) => pod({ containers: [{ name: 'app', env }] });
  const old = { name: 'A', value: 'kept' };
  const [, shown] = withoutSecrets(
    withEnv(old),
    withEnv({ name: 'KEY', value: 'hunter2', length: 7 }, old),
    withEnv({ name: 'KEY', value: 'blind', length: 3 }, old),
  );
  expect(shown).toEqual(withEnv({ name: 'KEY', value: '***', length: '***' }, old));
});
