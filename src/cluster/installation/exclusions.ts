import { asList, field, valueAt, type Json } from '../../document/json.ts';
import type { KindPattern } from '../../rules/kinds.ts';
import type { Rule } from '../../rules/rule.ts';

/**
 * By API group, the kinds that a cluster needs in order to recover. A write of one never waits for
 * graft.
 */
const NEVER_SENT: ReadonlyMap<string, string> = new Map([
  ['coordination.k8s.io', '*'],
  ['', 'Event'],
  ['events.k8s.io', '*'],
  ['authentication.k8s.io', '*'],
  ['authorization.k8s.io', '*'],
  ['admissionregistration.k8s.io', '*'],
]);

const KUBELET_GROUPS = '["system:nodes", "system:bootstrappers"]';

/** Kubelets, kubelets that are joining, and the API server when it sets itself up. */
const FROM_THE_CLUSTER_ITSELF = [
  `request.userInfo.?groups.orValue([]).exists(group, group in ${KUBELET_GROUPS})`,
  `request.userInfo.?username.orValue("") == "system:apiserver"`,
];

function isOfKind(group: string, kind: string): string {
  const isOfGroup = `request.resource.group == "${group}"`;
  return kind === '*' ? isOfGroup : `${isOfGroup} && request.kind.kind == "${kind}"`;
}

const EXCLUDED = [
  ...FROM_THE_CLUSTER_ITSELF,
  ...Array.from(NEVER_SENT, ([group, kind]) => isOfKind(group, kind)),
];

/** CEL for the API server: the request is none of those that are always left out. */
export const NOT_LEFT_OUT = `!(${EXCLUDED.join(' ||\n')})`;

/** The API group of roles and their bindings. */
export const RBAC_GROUP = 'rbac.authorization.k8s.io';

/** What the chart adds to an installation's name, for each ClusterRole and ClusterRoleBinding. */
const OWN_ROLE_SUFFIXES = ['', '-lookups', '-reconcile', '-dry-run'];

/**
 * CEL for the API server: the request is not for the cluster-wide RBAC of the installation, which
 * must be repairable while graft is down. Roles in namespaces are not left out, or any tenant could
 * pass a `deny` by choosing a name.
 */
export function notOwnRbac(installation: string): string {
  const names = OWN_ROLE_SUFFIXES.map((suffix) => installation + suffix);
  const conditions = [
    `request.resource.group == "${RBAC_GROUP}"`,
    'request.resource.resource in ["clusterroles", "clusterrolebindings"]',
    `request.?name.orValue("") in ${JSON.stringify(names)}`,
  ];
  return `!(${conditions.join(' && ')})`;
}

/** The resources that `kinds: ["*"]` does not cover, as `group/resource`. */
const ONLY_BY_NAME = ['/nodes', 'certificates.k8s.io/certificatesigningrequests'];

/** Whether a rule must name this resource's kind in order to be sent it. */
export const needsNaming = ({ group, resource }: { group: string; resource: string }): boolean =>
  ONLY_BY_NAME.includes(`${group}/${resource}`);

const REQUESTED = 'request.resource.group + "/" + request.resource.resource';

/** CEL for the API server: the request is for a resource that `kinds: ["*"]` covers. */
export const NEEDS_NO_NAMING = `!(${REQUESTED} in ${JSON.stringify(ONLY_BY_NAME)})`;

/** Whether every kind that the pattern matches is left out. */
export function isNeverSent({ group, kind }: KindPattern): boolean {
  const never = group === undefined ? undefined : NEVER_SENT.get(group);
  return never !== undefined && (never === '*' || never === kind);
}

/** Why the API server will never send this webhook anything that the rule matches, if so. */
export function whyNeverCalled(
  { tenant, match: { kinds, namespaces } }: Rule,
  webhook: Json | undefined,
): string | undefined {
  // A team's rule is left with no kinds if it may have none of them, and was told so on load.
  if (kinds?.length && kinds.every(isNeverSent)) {
    return 'the API server never sends graft its kinds';
  }
  const excluded = asList(valueAt(webhook, ['namespaceSelector', 'matchExpressions']))
    .filter(
      (term) =>
        field(term, 'key') === 'kubernetes.io/metadata.name' && field(term, 'operator') === 'NotIn',
    )
    .flatMap((term) => asList(field(term, 'values')));
  const names = tenant === undefined ? namespaces?.map(({ text }) => text) : [tenant];
  if (!names?.every((name) => excluded.includes(name))) return undefined;
  return `graft leaves out the namespace ${names.join(', ')}`;
}
