import type { JsonMap } from '../document/json.ts';
import { annotationsOf, apiVersionOf, labelsOf } from '../document/resource.ts';
import { formatSelector, unmetRequirement, type Selector } from '../document/selector.ts';
import { formatKind, matchesKind } from './kinds.ts';
import { nameIn, type Request } from './request.ts';
import type { Glob, Match, Rule } from './rule.ts';
import type { RuleRun } from './run/rule-run.ts';

/** Why something does not match. It is worded only when a trace asks. */
export type Mismatch = () => string;

const globs = (list: readonly Glob[]): string => list.map(({ text }) => text).join(', ');

/** The conditions that no rule can change during a request, by which rules are indexed. */
export function requestMismatch(
  match: Match,
  { kind, operation, subresource, namespace }: Request,
): Mismatch | undefined {
  const { kinds, operations, subresources, namespaces } = match;
  if (kinds && !kinds.some((pattern) => matchesKind(pattern, kind))) {
    return () =>
      `the kind ${apiVersionOf(kind)}/${kind.kind} is not among ${kinds.map(formatKind).join(', ')}`;
  }
  if (operations && !operations.includes(operation))
    return () => `the operation ${operation} is not among ${operations.join(', ')}`;
  if (subresource && subresources && !subresources.includes(subresource)) {
    return () => `the subresource ${subresource} is not in "subresources"`;
  }
  if (namespaces && !namespaces.some(({ test }) => test(namespace))) {
    return () => `the namespace "${namespace}" is not among ${globs(namespaces)}`;
  }
  return undefined;
}

/** The conditions on the object as it stands, which an earlier rule may have changed. */
function objectMismatch(match: Match, run: RuleRun): Mismatch | undefined {
  const { names, labels, annotations, namespaceLabels, if: condition } = match;
  if (names) {
    const name = nameIn(run.request, run.document);
    if (!names.some(({ test }) => test(name)))
      return () => `the name "${name}" is not among ${globs(names)}`;
  }
  return (
    (labels && unselected('its labels', labels, labelsOf(run.document))) ??
    (annotations && unselected('its annotations', annotations, annotationsOf(run.document))) ??
    (namespaceLabels &&
      unselected("its Namespace's labels", namespaceLabels, run.namespaceLabels())) ??
    (condition && !run.holds(condition) ? () => `"${condition.text}" is false` : undefined)
  );
}

function unselected(what: string, selector: Selector, labels: JsonMap): Mismatch | undefined {
  const unmet = unmetRequirement(selector, labels);
  return unmet && (() => `${what} do not meet ${formatSelector([unmet])}`);
}

/** Why a rule that the request is right for does not run on the object now. */
export function mismatchOf({ match, exclude }: Rule, run: RuleRun): Mismatch | undefined {
  const mismatch = objectMismatch(match, run);
  if (mismatch || exclude.length === 0) return mismatch;
  const index = exclude.findIndex((each) => {
    // In `match`, subresources add to the main resource; here they single out.
    const sparesMain = each.subresources !== undefined && !run.request.subresource;
    return !sparesMain && !requestMismatch(each, run.request) && !objectMismatch(each, run);
  });
  return index < 0
    ? undefined
    : () => `it is excluded by exclude${exclude.length > 1 ? `[${index}]` : ''}`;
}
