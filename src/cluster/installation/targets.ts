import { matchesKind, type KindPattern } from '../../rules/kinds.ts';
import type { Rule } from '../../rules/rule.ts';
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';
import { isNeverSent } from './exclusions.ts';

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
  '(?<resource>[*]|[a-z0-9]+)',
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

/**
 * What the API server must send for these rules to act. It depends on the rules alone, not on the
 * CRDs that exist, so that all replicas agree and the first object of a new kind is not missed.
 */
export function targetsOf(rules: readonly Rule[]): string[] {
  const targets = rules
    .filter(({ mode }) => mode !== 'disabled')
    .flatMap(({ match: { kinds = [], operations, subresources } }) =>
      kinds
        .filter((pattern) => !isNeverSent(pattern))
        .flatMap((pattern) =>
          ['', ...subresources].flatMap((subresource) => placeOf(pattern, subresource) ?? []),
        )
        .flatMap((place) => operations.map((operation) => formatTarget({ ...place, operation }))),
    );
  // This drops the targets whose version no API can have.
  return [...new Set(targets)].filter(isTarget);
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
