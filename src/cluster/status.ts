// What became of each rule, as plain data. Events and `graft status` both show this.
import { formatProblem } from '../document/errors.ts';
import { asString, type Json } from '../document/json.ts';
import { metadataField, nameOf, namespaceOf } from '../document/resource.ts';
import { configMapWarnings } from '../rules/load/config-map.ts';
import type { LoadedRules, Rejection } from '../rules/load/loader.ts';
import type { Rule } from '../rules/rule.ts';
import type { LookupCaches } from './lookups.ts';
import { versionOf } from './resource-version.ts';

/** Something that a rule's author should know. `reason` is that of its Event. */
export interface Notice {
  readonly reason: string;
  readonly message: string;
}

/** The state of one rule. */
export interface RuleStatus {
  /** Absent when the document is too broken to tell. */
  readonly name?: string | undefined;
  /** Its ConfigMap and key. */
  readonly source: string;
  readonly mode?: string | undefined;
  /** `Loaded`, `Rejected`, or `Failing` when one of its look-ups cannot be had. */
  readonly state: string;
  /** Whether some version of it acts: of a rejected rule, the last good one. */
  readonly isServing: boolean;
  readonly notices: readonly Notice[];
}

/** The state of the rules in one version of a ConfigMap. */
export interface ConfigMapStatus {
  readonly namespace: string;
  readonly name: string;
  readonly uid: string;
  readonly resourceVersion: string;
  readonly rules: readonly RuleStatus[];
  /** Those that are told by their place in a text. */
  readonly warnings: readonly string[];
}

/** A ConfigMap at one of its versions. */
export type ConfigMapVersion = Pick<
  ConfigMapStatus,
  'namespace' | 'name' | 'uid' | 'resourceVersion'
>;

/** A text that differs for each version of each ConfigMap. */
export const versionKey = ({ uid, resourceVersion }: ConfigMapVersion): string =>
  `${uid} ${resourceVersion}`;

/** Which ConfigMap this is, and which version of it. */
export function configMapVersionOf(configMap: Json): ConfigMapVersion {
  return {
    namespace: namespaceOf(configMap),
    name: nameOf(configMap),
    uid: asString(metadataField(configMap, 'uid')) ?? '',
    resourceVersion: versionOf(configMap),
  };
}

/** The reason of a notice that a rule asks for stored objects where graft does not reconcile. */
export const EXISTING_IGNORED = 'ExistingIgnored';

/** The reason of a notice that makes its rule `Failing`. */
export const LOOKUP_FAILED = 'LookupFailed';

/** What there is to say about those of a rule's look-ups that give no objects. */
export function lookupNotices(rule: Rule, caches: LookupCaches): Notice[] {
  return [...rule.lookups].flatMap(([name, lookup]) => {
    const problem = caches.problemOf(lookup);
    if (!problem) return [];
    return {
      reason: problem.reason === 'no_such_kind' ? 'RuleWarning' : LOOKUP_FAILED,
      message: `${rule.source}: lookups.${name} of the rule "${rule.name}": ${problem.message}`,
    };
  });
}

/** Describes a load of one namespace's ConfigMaps. `noticesOf` adds what loading cannot know. */
export function statusesOf(
  configMaps: readonly Json[],
  { rules, rejected, warnings, lastGood }: LoadedRules,
  noticesOf: (rule: Rule) => readonly Notice[] = () => [],
): ConfigMapStatus[] {
  const rulesIn = byConfigMap(rules.rules, ({ source }) => source);
  const rejectedIn = byConfigMap(rejected, ({ source }) => source);
  const warningsIn = byConfigMap(warnings, ({ file }) => file);
  const isStandIn = ({ name, source }: Rule): boolean =>
    lastGood.get(source)?.rules.some((each) => each.standsInFor && each.name === name) ?? false;

  return configMaps.map((configMap) => {
    const name = nameOf(configMap);
    const rejections = rejectedIn(name);
    const explained = new Set<Rejection>();
    const serving = rulesIn(name).map((rule) => {
      const causes = rejections.length > 0 && isStandIn(rule) ? causesOf(rule, rejections) : [];
      for (const cause of causes) explained.add(cause);
      return servingStatus(rule, causes, noticesOf(rule));
    });
    return {
      ...configMapVersionOf(configMap),
      rules: [...serving, ...rejections.filter((each) => !explained.has(each)).map(rejectedStatus)],
      warnings: [...configMapWarnings(configMap), ...warningsIn(name).map(formatProblem)],
    };
  });
}

function byConfigMap<T>(items: readonly T[], sourceOf: (item: T) => string): (name: string) => T[] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const name = sourceOf(item).split('/')[0]!;
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(item);
  }
  return (name) => groups.get(name) ?? [];
}

/** The broken documents that a last good version serves in place of. */
function causesOf(rule: Rule, rejections: readonly Rejection[]): Rejection[] {
  const beside = rejections.filter(({ source }) => source === rule.source);
  const named = beside.filter(({ name }) => name === rule.name);
  return named.length > 0 ? named : beside.filter(({ name }) => name === undefined);
}

function servingStatus(
  { name, source, mode }: Rule,
  causes: readonly Rejection[],
  notices: readonly Notice[],
): RuleStatus {
  const isFailing = notices.some(({ reason }) => reason === LOOKUP_FAILED);
  const stateIfLoaded = isFailing ? 'Failing' : 'Loaded';
  return {
    name,
    source,
    mode,
    state: causes.length > 0 ? 'Rejected' : stateIfLoaded,
    isServing: !isFailing,
    notices: [...causes.flatMap(errorsOf), ...notices],
  };
}

function rejectedStatus(rejection: Rejection): RuleStatus {
  const { name, source, rule } = rejection;
  const notices = errorsOf(rejection);
  return { name, source, mode: rule?.mode, state: 'Rejected', isServing: false, notices };
}

/** A text can have thousands of mistakes, and each last good version in it would repeat them. */
const MAX_ERRORS = 20;

function errorsOf({ errors }: Rejection): Notice[] {
  return errors
    .slice(0, MAX_ERRORS)
    .map((error) => ({ reason: 'RuleRejected', message: formatProblem(error) }));
}
