import { asList, field, valueAt, type Json } from '../../document/json.ts';
import type { KindPattern } from '../../rules/kinds.ts';
import type { Rule } from '../../rules/rule.ts';

/** By API group, the kinds that a cluster needs in order to recover, and so never waits for graft on. */
const NEVER_SENT: ReadonlyMap<string, string> = new Map([
  ['coordination.k8s.io', '*'],
  ['', 'Event'],
  ['events.k8s.io', '*'],
  ['authentication.k8s.io', '*'],
  ['authorization.k8s.io', '*'],
  ['admissionregistration.k8s.io', '*'],
]);

/** Kubelets, kubelets that are joining, and the API server when it sets itself up. */
const FROM_THE_CLUSTER_ITSELF = [
  `request.userInfo.?groups.orValue([]).exists(group, group in ["system:nodes", "system:bootstrappers"])`,
  `request.userInfo.?username.orValue("") == "system:apiserver"`,
];

const isOf = (group: string, kind: string): string =>
  `request.resource.group == "${group}"${kind === '*' ? '' : ` && request.kind.kind == "${kind}"`}`;

/** CEL for the API server: the request is none of those that are always left out. */
export const NOT_LEFT_OUT = `!(${[...FROM_THE_CLUSTER_ITSELF, ...[...NEVER_SENT].map((each) => isOf(...each))].join(' ||\n')})`;

/** The resources that only a rule naming their kind may touch. */
const ONLY_BY_NAME = ['/nodes', 'certificates.k8s.io/certificatesigningrequests'];

export const needsNaming = ({ group, resource }: { group: string; resource: string }): boolean =>
  ONLY_BY_NAME.includes(`${group}/${resource}`);

/** CEL for the API server: the request is for none of those. */
export const NEEDS_NO_NAMING = `!(request.resource.group + "/" + request.resource.resource in ${JSON.stringify(ONLY_BY_NAME)})`;

export function isNeverSent({ group, kind }: KindPattern): boolean {
  const never = group === undefined ? undefined : NEVER_SENT.get(group);
  return never !== undefined && (never === '*' || never === kind);
}

/** Why the API server would never send this webhook anything that the rule matches, if that is so. */
export function whyNeverCalled(
  { match: { kinds, namespaces } }: Rule,
  webhook: Json | undefined,
): string | undefined {
  if (kinds?.every(isNeverSent)) return 'the API server never sends graft its kinds';
  const excluded = asList(valueAt(webhook, ['namespaceSelector', 'matchExpressions']))
    .filter(
      (term) =>
        field(term, 'key') === 'kubernetes.io/metadata.name' && field(term, 'operator') === 'NotIn',
    )
    .flatMap((term) => asList(field(term, 'values')));
  if (!namespaces?.every(({ text }) => excluded.includes(text))) return undefined;
  return `graft leaves out the namespace ${namespaces.map(({ text }) => text).join(', ')}`;
}
