import type { Json, JsonMap } from '../document/json.ts';
import { annotationsOf, apiVersionOf, labelsOf } from '../document/resource.ts';
import { formatSelector, unmetRequirement, type Selector } from '../document/selector.ts';
import type { Expression } from '../expression/expression.ts';
import { formatKind, matchesKind } from './kinds.ts';
import { RULES_LABEL, STATUS_LABEL } from './load/config-map.ts';
import { isNamespace, nameIn, type Request } from './request.ts';
import type { Glob, Match, Rule } from './rule.ts';

/** Why something does not match. It is worded only when a trace asks. */
export type Mismatch = () => string;

/** An object as a rule finds it, with what its conditions may ask about. */
export interface Matchable {
  readonly request: Request;
  readonly found: Json;
  namespaceLabels(): JsonMap;
  holds(condition: Expression): boolean;
}

/** Whether a request is within a rule's reach. A team's reaches only into its namespace. */
export function reaches({ tenant }: Rule, { namespace, kind }: Request): boolean {
  return tenant === undefined || (tenant === namespace && !isNamespace(kind));
}

/** Tests the conditions that no rule can change during a request, by which rules are indexed. */
export function requestMismatch(match: Match, request: Request): Mismatch | undefined {
  const { kinds, operations, subresources, namespaces } = match;
  const { kind, operation, subresource, namespace } = request;
  if (kinds && !kinds.some((pattern) => matchesKind(pattern, kind))) {
    return () =>
      `the kind ${apiVersionOf(kind)}/${kind.kind} is not among ${kinds.map(formatKind).join(', ')}`;
  }
  if (operations && !operations.includes(operation)) {
    return () => `the operation ${operation} is not among ${operations.join(', ')}`;
  }
  if (subresource && subresources && !subresources.includes(subresource)) {
    return () => `the subresource ${subresource} is not in "subresources"`;
  }
  if (namespaces && !namespaces.some(({ test }) => test(namespace))) {
    return () => `the namespace "${namespace}" is not among ${formatGlobs(namespaces)}`;
  }
  return undefined;
}

/** Why a rule that the request is right for does not run on the object now. */
export function mismatchOf(rule: Rule, object: Matchable): Mismatch | undefined {
  const { tenant, match, exclude } = rule;
  if (tenant !== undefined && isAboutRules(object)) {
    return () => "a team's rule does not act on ConfigMaps of rules, so that they can be mended";
  }
  const mismatch = objectMismatch(match, object);
  if (mismatch || exclude.length === 0) return mismatch;
  const index = exclude.findIndex((each) => excludes(each, object));
  if (index < 0) return undefined;
  return () => `it is excluded by exclude${exclude.length > 1 ? `[${index}]` : ''}`;
}

function isAboutRules({ request, found }: Matchable): boolean {
  if (request.kind.kind !== 'ConfigMap') return false;
  const labels = { ...labelsOf(request.oldObject), ...labelsOf(found) };
  return RULES_LABEL in labels || STATUS_LABEL in labels;
}

function excludes(exclusion: Match, object: Matchable): boolean {
  // In `match`, subresources add to the main resource; here they single out.
  if (exclusion.subresources !== undefined && !object.request.subresource) return false;
  return !requestMismatch(exclusion, object.request) && !objectMismatch(exclusion, object);
}

/** Tests the conditions on the object as it stands, which an earlier rule may have changed. */
function objectMismatch(match: Match, object: Matchable): Mismatch | undefined {
  const { names, labels, objectSelector, annotations, namespaceLabels, if: condition } = match;
  const { request, found } = object;
  if (names) {
    const name = nameIn(request, found);
    if (!names.some(({ test }) => test(name))) {
      return () => `the name "${name}" is not among ${formatGlobs(names)}`;
    }
  }
  const mismatch =
    (labels && unselected('its labels', labels, labelsOf(found))) ??
    (objectSelector && unselectedAsOldOrNew(objectSelector, object)) ??
    (annotations && unselected('its annotations', annotations, annotationsOf(found))) ??
    (namespaceLabels &&
      unselected("its Namespace's labels", namespaceLabels, object.namespaceLabels()));
  if (mismatch) return mismatch;
  return condition && !object.holds(condition) ? () => `"${condition.text}" is false` : undefined;
}

/** As a webhook's `objectSelector`, which an update cannot escape by shedding a label. */
function unselectedAsOldOrNew(selector: Selector, object: Matchable): Mismatch | undefined {
  const { oldObject } = object.request;
  if (oldObject !== null && !unmetRequirement(selector, labelsOf(oldObject))) return undefined;
  return unselected('its labels', selector, labelsOf(object.found));
}

function unselected(what: string, selector: Selector, labels: JsonMap): Mismatch | undefined {
  const unmet = unmetRequirement(selector, labels);
  return unmet && (() => `${what} do not meet ${formatSelector([unmet])}`);
}

const formatGlobs = (globs: readonly Glob[]): string => globs.map(({ text }) => text).join(', ');
