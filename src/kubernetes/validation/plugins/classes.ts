// The RuntimeClass and Priority plugins. Each copies fields from a class into a new Pod, and
// refuses a Pod that names no existing class or that contradicts the one it names.
import {
  asMap,
  asString,
  field,
  valueAt,
  type Json,
  type JsonMap,
} from '../../../document/json.ts';
import { nameOf } from '../../../document/resource.ts';
import { amountOf } from '../../../expression/functions/quantity.ts';
import type { Admitted, Check, Violation } from '../check.ts';
import type { Classes } from '../cluster-state.ts';

const NO_CLASSES: Classes = { items: [], isComplete: false };
const PRIORITY_FIELDS = ['priorityClassName', 'priority', 'preemptionPolicy'];

/** Checks a new Pod against its RuntimeClass. */
export const checkRuntimeClass: Check = (pod, admitted, sent) => {
  if (!isCreation(admitted)) return [];
  const spec = field(pod, 'spec');
  const name = asString(field(spec, 'runtimeClassName'));
  const overhead = field(spec, 'overhead');
  if (name === undefined) {
    return overhead ? [inSpec('overhead', 'only a RuntimeClass may set an overhead')] : [];
  }
  const classes = admitted.cluster?.runtimeClasses ?? NO_CLASSES;
  const runtimeClass = classes.items.find((each) => nameOf(each) === name);
  if (!runtimeClass) {
    if (!classes.isComplete) return [];
    return [inSpec('runtimeClassName', `there is no RuntimeClass "${name}"`)];
  }

  const violations = conflictingSelectors(spec, runtimeClass);
  const fixed = asMap(valueAt(runtimeClass, ['overhead', 'podFixed']));
  // The plugin fills in a missing overhead, but a rule that removed it would remove it again.
  const sentSpec = field(sent, 'spec');
  const wasRemoved = field(sentSpec, 'overhead') && field(sentSpec, 'runtimeClassName') === name;
  const isStated = Object.keys(asMap(overhead)).length > 0;
  if ((isStated || wasRemoved) && !equalAmounts(asMap(overhead), fixed)) {
    violations.push(inSpec('overhead', `it differs from that of the RuntimeClass "${name}"`));
  }
  return violations;
};

function conflictingSelectors(spec: Json | undefined, runtimeClass: Json): Violation[] {
  const required = asMap(valueAt(runtimeClass, ['scheduling', 'nodeSelector']));
  return Object.entries(required).flatMap(([key, value]) => {
    const own = valueAt(spec, ['nodeSelector', key]);
    if (own === undefined || own === value) return [];
    const reason = `the RuntimeClass "${nameOf(runtimeClass)}" requires "${asString(value)}" here`;
    return { location: ['spec', 'nodeSelector', key], reason };
  });
}

function equalAmounts(a: JsonMap, b: JsonMap): boolean {
  const names = Object.keys(a);
  if (names.length !== Object.keys(b).length) return false;
  return names.every((name) => name in b && amountOf(a[name]) === amountOf(b[name]));
}

/** Checks a new Pod against its PriorityClass, or against the default one. */
export const checkPriority: Check = (pod, admitted, sent) => {
  if (!isCreation(admitted)) return [];
  const spec = field(pod, 'spec');
  const isAsSent = (key: string): boolean => field(spec, key) === field(field(sent, 'spec'), key);
  if (sent !== undefined && PRIORITY_FIELDS.every(isAsSent)) return [];
  const name = asString(field(spec, 'priorityClassName'));
  const { items, isComplete } = admitted.cluster?.priorityClasses ?? NO_CLASSES;
  const priorityClass = name ? items.find((each) => nameOf(each) === name) : defaultClass(items);
  if (!priorityClass && !isComplete) return [];
  if (!priorityClass && name) {
    return [inSpec('priorityClassName', `there is no PriorityClass "${name}"`)];
  }

  const violations: Violation[] = [];
  const source = priorityClass ? `the PriorityClass "${nameOf(priorityClass)}"` : 'no class';
  const value = valueOf(priorityClass);
  if ((field(spec, 'priority') ?? value) !== value) {
    violations.push(inSpec('priority', `it must be ${value} for a Pod with ${source}`));
  }
  const policy = asString(field(priorityClass, 'preemptionPolicy')) ?? 'PreemptLowerPriority';
  if ((field(spec, 'preemptionPolicy') ?? policy) !== policy) {
    violations.push(inSpec('preemptionPolicy', `it must be ${policy} for a Pod with ${source}`));
  }
  return violations;
};

/** Should several classes claim to be the default, the lowest is. */
function defaultClass(classes: readonly Json[]): Json | undefined {
  const defaults = classes.filter((each) => field(each, 'globalDefault') === true);
  return defaults.sort((a, b) => valueOf(a) - valueOf(b))[0];
}

function valueOf(priorityClass: Json | undefined): number {
  return Number(field(priorityClass, 'value') ?? 0);
}

function isCreation({ oldObject, subresource }: Admitted): boolean {
  return oldObject === null && subresource === '';
}

function inSpec(key: string, reason: string): Violation {
  return { location: ['spec', key], reason };
}
