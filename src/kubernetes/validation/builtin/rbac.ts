/** Roles and their bindings. Whether a user may grant what they hold is not checked. */
import { pathSegment, subdomain } from './formats.ts';
import { labelSelector } from './metadata.ts';
import {
  emptyOr,
  given,
  isFilled,
  listOf,
  oneOf,
  required,
  shape,
  unless,
  unset,
  when,
  type Fields,
} from './validators.ts';
import type { Validator } from './walk.ts';

const rbacGroup = emptyOr(oneOf('rbac.authorization.k8s.io'));

const FOR_RESOURCES = { apiGroups: required(), resources: required() };

/** A Role. */
export const role = shape({
  rules: listOf(shape({ verbs: required(), nonResourceURLs: unset, ...FOR_RESOURCES })),
});

const clusterRule = shape(
  { verbs: required() },
  given('without nonResourceURLs', (rule) => !isFilled(rule['nonResourceURLs']), FOR_RESOURCES),
  given('beside nonResourceURLs', (rule) => isFilled(rule['nonResourceURLs']), {
    apiGroups: unset,
    resources: unset,
    resourceNames: unset,
  }),
);

/** A ClusterRole, whose rules may also be about URLs. */
export const clusterRole = shape({
  rules: listOf(clusterRule),
  aggregationRule: shape({ clusterRoleSelectors: required(listOf(labelSelector)) }),
});

function binding(roleKind: Validator, ofAccounts: Fields): Validator {
  const subject = shape(
    { kind: required(oneOf('ServiceAccount', 'User', 'Group')), name: required() },
    when('kind', 'ServiceAccount', { name: emptyOr(subdomain), apiGroup: unset, ...ofAccounts }),
    unless('kind', 'ServiceAccount', { apiGroup: rbacGroup }),
  );
  const roleRef = shape({
    apiGroup: rbacGroup,
    kind: required(roleKind),
    name: required(pathSegment),
  });
  return shape({ roleRef: required(roleRef), subjects: listOf(subject) });
}

/** A RoleBinding. */
export const roleBinding = binding(oneOf('Role', 'ClusterRole'), {});

/** A ClusterRoleBinding, which has no namespace to lend its subjects. */
export const clusterRoleBinding = binding(oneOf('ClusterRole'), { namespace: required() });
