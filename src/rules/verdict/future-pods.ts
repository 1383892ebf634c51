import { asMap, valueAt, type Json } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import { WORKLOADS } from '../../document/resource.ts';
import { newViolations, type Violation } from '../../kubernetes/validation/index.ts';
import { checkAdmissionPlugins } from '../../kubernetes/validation/plugins/index.ts';
import { workloadKind } from '../request.ts';
import { settle, type Settled } from '../run/settle.ts';
import { admittedOf, taskOf } from '../run/task.ts';
import { hasChanged } from '../run/turn.ts';

const POD = { group: '', version: 'v1', kind: 'Pod' };
const PLUGINS = [checkAdmissionPlugins];

/**
 * Admission plugins judge Pods, not templates, so a workload is stored even if its Pods will be
 * refused. That only gets a warning, since another webhook may yet complete those Pods.
 */
export function withWarningOfRefusedPods(settled: Settled): Settled {
  const { task, document, turns, notes } = settled;
  const { original, request, rules, options, now } = task;
  const kind = workloadKind(request);
  if (kind === undefined || kind === 'Pod' || document === original) return settled;
  const template = WORKLOADS.get(kind)!.pod;
  if (valueAt(document, template) === valueAt(original, template)) return settled;

  const admitted = { ...admittedOf(task), kind: POD, oldObject: null };
  const podOf = (workload: Json): Json => valueAt(workload, template) ?? null;
  const violationsIn = (pod: Json): Violation[] =>
    newViolations(podOf(original), pod, admitted, PLUGINS);
  if (violationsIn(podOf(document)).length === 0) return settled;

  const object = { ...asMap(podOf(document)), apiVersion: 'v1', kind: 'Pod' };
  const subject = { object, request: { namespace: request.namespace } };
  const [violation] = violationsIn(settle([taskOf(rules, subject, options, now)])[0]!.document);
  const turn = turns.find((each) => hasChanged(each) && violationsIn(podOf(each.document))[0]);
  if (!violation || !turn?.rule.serverChecks) return settled;
  const place = formatLocation([...template, ...violation.location]);
  const message = `the API server would refuse this ${kind}'s Pods: ${place}: ${violation.reason}`;
  return { ...settled, notes: [...notes, { rule: turn.rule, message }] };
}
