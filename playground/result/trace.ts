import type { RuleTrace, StepTrace } from '../../src/rules/outcome.ts';
import { count, element } from '../dom.ts';

/** More skipped rules than this are folded away, but for those that the editor names. */
const MAX_SKIPPED = 3;

/** Rule by rule and step by step: what changed, or why not. */
export function traceView(trace: readonly RuleTrace[], rulesText: string): HTMLElement {
  if (trace.length === 0) return element('p', 'nothing', 'There are no rules.');
  const words = new Set(rulesText.split(/[\s"',{}]+/));
  const isAside = ({ rule, result }: RuleTrace): boolean =>
    result === 'skipped' && !words.has(rule);
  const aside = trace.filter(isAside);
  if (aside.length <= MAX_SKIPPED) return rulesView(trace);
  const summary = element('summary', '', `${count(aside.length, 'loaded rule')} skipped`);
  const folded = element('details', 'aside', summary, rulesView(aside));
  return element('div', '', rulesView(trace.filter((each) => !isAside(each))), folded);
}

const rulesView = (trace: readonly RuleTrace[]): HTMLElement =>
  element('ol', 'rules', ...trace.map(ruleView));

function ruleView({ rule, result, reason, steps }: RuleTrace): HTMLElement {
  return element(
    'li',
    'rule',
    element('div', 'row', element('strong', '', rule), element('span', `badge ${result}`, result)),
    reason && element('p', 'reason', reason),
    steps.length > 0 && element('ol', 'steps', ...steps.map(stepView)),
  );
}

function stepView({ step, name, at, pass, result, reason, patch = [] }: StepTrace): HTMLElement {
  const place = [step !== name && step, at && `at ${at}`, pass > 1 && `pass ${pass}`]
    .filter(Boolean)
    .join(' · ');
  return element(
    'li',
    `step ${result}`,
    element(
      'div',
      'row',
      element('strong', '', name),
      element('code', '', place),
      element('span', 'word', result),
    ),
    reason && element('p', 'reason', reason),
    ...patch.map(({ op, path }) => element('p', 'change', element('span', op, op), ` ${path}`)),
  );
}
