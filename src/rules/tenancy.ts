/**
 * Teams' rules. A rule that is stored in a team's namespace is compiled like any other, and then
 * confined: its reach comes from where it is stored, and from what the platform allows.
 */
import { field, type Json } from '../document/json.ts';
import type { Scope } from '../filters/filter.ts';
import type { Mistake } from '../filters/options.ts';
import { builtinKinds } from '../kubernetes/schema/builtin.ts';
import { formatKind, matchesKind, type KindPattern } from './kinds.ts';
import type { Lookup, Rule } from './rule.ts';

/** What the platform allows teams. It is plain data. */
export interface Tenancy {
  readonly kinds: readonly KindPattern[];
  /** The kinds that teams may look up, beside ConfigMaps. */
  readonly lookups: readonly KindPattern[];
}

/** One team: a namespace, and what is allowed there. */
export interface Tenant extends Tenancy {
  readonly namespace: string;
}

/** For each namespace. Times are in milliseconds. */
export const TENANT_LIMITS = {
  configMaps: 10,
  textBytes: 64 * 1024,
  rules: 20,
  lookups: 10,
  cacheBytes: 4 * 2 ** 20,
  loadTime: 1000,
  requestTime: 250,
};

const CONFIG_MAP: KindPattern = { group: '', kind: 'ConfigMap' };

/** The rule as it is served, or nothing if it asks for what a team may not have. */
export function confine(rule: Rule, tenant: Tenant): Rule | undefined {
  if (tenancyErrors(rule, tenant).length > 0) return undefined;
  const { namespace } = tenant;
  const kinds = (rule.match.kinds ?? []).flatMap((pattern) => narrowed(pattern, tenant.kinds));
  const lookups = [...rule.lookups].map(([name, lookup]): [string, Lookup] => [
    name,
    confineLookup(lookup, tenant),
  ]);
  return {
    ...rule,
    name: `${namespace}/${rule.name}`,
    tenant: namespace,
    existing: undefined,
    match: { ...rule.match, kinds },
    lookups: new Map(lookups),
  };
}

/** No namespace can have this name. */
const NOWHERE = '/';

/**
 * The cache goes by the constant namespace, and a computed one that differs finds nothing in it.
 */
function confineLookup(lookup: Lookup, tenant: Tenant): Lookup {
  const own = tenant.namespace;
  const compute = (document: Json, scope: Scope): string =>
    !lookup.namespace || lookup.namespace(document, scope) === own ? own : NOWHERE;
  const namespace = Object.assign(compute, { constant: own });
  return { ...lookup, kind: allowedKindOf(lookup, tenant)!, namespace, tenant: own };
}

/** What keeps a team's rule from loading. */
export function tenancyErrors(rule: Rule, tenant: Tenant): Mistake[] {
  return [...rule.lookups].flatMap(([name, lookup]) => {
    if (!allowedKindOf(lookup, tenant)) {
      const allowed = [CONFIG_MAP, ...tenant.lookups].map(formatKind).join(', ');
      const message = `a team's rule may look up only ${allowed}`;
      return { location: ['lookups', name, 'kind'], message };
    }
    if ((lookup.namespace?.constant ?? tenant.namespace) === tenant.namespace) return [];
    const message = `a team's rule may look only into its own namespace, ${tenant.namespace}`;
    return { location: ['lookups', name, 'namespace'], message };
  });
}

/** What a team's rule asks for in vain. */
export function tenancyWarnings({ match, definition }: Rule, tenant: Tenant): Mistake[] {
  const warnings: Mistake[] = [];
  const barred = (match.kinds ?? []).filter((each) => narrowed(each, tenant.kinds).length === 0);
  if (barred.length > 0) {
    const never = barred.map(formatKind).join(', ');
    const allowed = tenant.kinds.map(formatKind).join(', ');
    const message = `this rule can never match ${never}: a team's rules act only on ${allowed}`;
    warnings.push({ location: ['match', 'kinds'], message });
  }
  const others = (match.namespaces ?? []).filter(({ test }) => !test(tenant.namespace));
  if (others.length > 0) {
    const never = others.map(({ text }) => text).join(', ');
    const message = `this rule can never match in ${never}: it acts only in ${tenant.namespace}`;
    warnings.push({ location: ['match', 'namespaces'], message });
  }
  if (field(definition, 'existing') !== undefined) {
    const message = `"existing" is not for teams, so this rule acts only on new writes`;
    warnings.push({ location: ['existing'], message, inKey: true });
  }
  return warnings;
}

/** Whether a pattern names a built-in kind that is in no namespace. */
export function isClusterWide(pattern: KindPattern): boolean {
  if (pattern.group === undefined || pattern.kind === undefined) return false;
  return builtinKinds().some((kind) => !kind.namespaced && matchesKind(pattern, kind));
}

function allowedKindOf({ kind }: Lookup, tenant: Tenant): KindPattern | undefined {
  return narrowed(kind, [CONFIG_MAP, ...tenant.lookups])[0];
}

/** The parts of a pattern that lie within the allowed ones. */
function narrowed(pattern: KindPattern, allowed: readonly KindPattern[]): KindPattern[] {
  const agree = (a: string | undefined, b: string | undefined): boolean =>
    a === undefined || b === undefined || a.toLowerCase() === b.toLowerCase();
  return allowed
    .filter(
      ({ group, version, kind }) =>
        agree(group, pattern.group) && agree(version, pattern.version) && agree(kind, pattern.kind),
    )
    .map(({ group, version, kind }) => ({
      group: group ?? pattern.group,
      version: version ?? pattern.version,
      kind: kind ?? pattern.kind,
    }));
}
