import { matchesKind, type KindPattern } from '../../rules/kinds.ts';
import type { Rule } from '../../rules/rule.ts';
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';
import { isNeverSent, needsNaming } from './exclusions.ts';
import type { ServedResource } from './served-kinds.ts';

/** One sort of request that graft asks the API server for. `*` stands for any. */
export interface Target {
  readonly operation: string;
  readonly group: string;
  readonly version: string;
  readonly resource: string;
  /** Empty for the main resource. */
  readonly subresource: string;
  /** In lower case. It narrows a resource of `*`. */
  readonly kind: string;
}

/** Replicas read each other's targets in this form, also across releases. */
const TARGET_FIELDS = [
  '(?<operation>CREATE|UPDATE|DELETE|CONNECT)',
  '(?<group>[*]|[a-z0-9.-]*)',
  '(?<version>[*]|[a-z]([a-z0-9-]{0,61}[a-z0-9])?)',
  '(?<resource>[*]|[a-z0-9-]+)',
  '(?<subresource>[a-z0-9-]*)',
  '(?<kind>[*]|[a-z0-9-]+)',
];
const TARGET = new RegExp(`^${TARGET_FIELDS.join(':')}$`);

const formatTarget = ({ operation, group, version, resource, subresource, kind }: Target): string =>
  [operation, group, version, resource, subresource, kind].join(':');

/** Whether a text is a target in the stored form. */
export const isTarget = (text: string): boolean => TARGET.test(text);

/** Reads a text for which `isTarget` holds. */
export const parseTarget = (text: string): Target => TARGET.exec(text)!.groups as unknown as Target;

/** Whether a target names no resource, because graft's built-in kinds do not cover it. */
export const isWildcard = (target: string): boolean => parseTarget(target).resource === '*';

/**
 * What the API server must send for these rules to act. A kind that is `served` is asked for by its
 * resource. Any other, and a pattern such as `*`, is a wildcard, so that the first object of a new
 * kind is not missed. In place of a wildcard that is `refused` stand the resources that it covers.
 */
export function targetsOf(
  rules: readonly Rule[],
  served: readonly ServedResource[] = [],
  refused: ReadonlySet<string> = new Set(),
): string[] {
  const targets = new Set<string>();
  for (const { pattern, subresource, operation } of requestsMatchedBy(rules)) {
    const place = placeOf(pattern, subresource);
    if (!place) continue;
    const target = formatTarget({ ...place, operation });
    const canBeExact =
      place.resource === '*' && (pattern.kind !== undefined || refused.has(target));
    const resources = canBeExact ? resourcesOf(pattern, subresource, served) : [];
    for (const { group, resource } of resources) {
      targets.add(formatTarget({ ...place, group, resource, kind: '*', operation }));
    }
    if (resources.length === 0 || pattern.kind === undefined) targets.add(target);
  }
  // This drops the targets whose version no API can have.
  return [...targets].filter(isTarget);
}

function* requestsMatchedBy(
  rules: readonly Rule[],
): Generator<{ pattern: KindPattern; subresource: string; operation: string }> {
  for (const { mode, match } of rules) {
    if (mode === 'disabled') continue;
    for (const pattern of match.kinds ?? []) {
      if (isNeverSent(pattern)) continue;
      for (const subresource of ['', ...match.subresources]) {
        for (const operation of match.operations) yield { pattern, subresource, operation };
      }
    }
  }
}

function resourcesOf(
  pattern: KindPattern,
  subresource: string,
  served: readonly ServedResource[],
): ServedResource[] {
  const matching = served.filter((each) => matchesKind(pattern, each) && !isNeverSent(each));
  if (pattern.kind !== undefined) return matching;
  return matching
    .filter((each) => !needsNaming(each))
    .filter(({ subresources }) => subresource === '' || subresources.includes(subresource));
}

function placeOf(pattern: KindPattern, subresource: string): Omit<Target, 'operation'> | undefined {
  const { group = '*', version = '*', kind = '*' } = pattern;
  const builtin = builtinKinds().filter(
    (each) => each.resource && each.group === group && kind !== '*' && matchesKind({ kind }, each),
  );
  const [known] = builtin;
  if (!known) {
    // Other subresources arrive as a kind of their own, such as Scale.
    const arrivesAsItself = subresource === '' || subresource === 'status';
    return {
      group,
      version,
      resource: '*',
      subresource,
      kind: arrivesAsItself ? kind.toLowerCase() : '*',
    };
  }
  const offers = ({ subresources }: typeof known): boolean => subresources.includes(subresource);
  if (!builtin.some(offers) && builtinKinds().some(offers)) return undefined;
  // The oldest groups are served in one version, and not naming it saves a webhook.
  const isOnlyVersion = !group.includes('.') && builtin.every((each) => each.version === version);
  return {
    group,
    version: isOnlyVersion ? '*' : version,
    resource: known.resource!,
    subresource,
    kind: '*',
  };
}
