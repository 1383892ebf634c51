import * as z from 'zod';
import { field, type Json } from '../../document/json.ts';
import { update, type Change } from '../../document/walk.ts';
import { defineFilter, type Filter } from '../filter.ts';
import { DEFAULT_SPECS } from './default-specs.ts';
import { fieldSpecs, scalarText, specsFor, updateFields, type FieldSpec } from './field-spec.ts';
import { CLUSTER, idOf, type Id } from './id.ts';
import { onResource } from './step.ts';

/** Which subjects of a role binding move with it. */
const MOVING_SUBJECTS = {
  defaultOnly: (subject: Json) => field(subject, 'name') === 'default',
  allServiceAccounts: (subject: Json) => field(subject, 'kind') === 'ServiceAccount',
  none: () => false,
};

/** The namespace to move resources to, and what else changes with it. */
export interface Move {
  readonly namespace: string;
  readonly fieldSpecs: readonly FieldSpec[];
  readonly unsetOnly?: boolean | undefined;
  readonly setRoleBindingSubjects?: keyof typeof MOVING_SUBJECTS | undefined;
}

const isBinding = (kind: string | undefined): boolean =>
  kind === 'RoleBinding' || kind === 'ClusterRoleBinding';

/** Moves a resource to a namespace, with the fields that the specs name. */
export function setNamespace(resource: Json, id: Id, move: Move): Json {
  const set: Change = (old, location) =>
    scalarText(old, location) && move.unsetOnly ? old : move.namespace;
  if (id.scope !== CLUSTER) resource = update(resource, ['metadata', 'namespace'], set);
  if (isBinding(id.kind)) {
    const moves = MOVING_SUBJECTS[move.setRoleBindingSubjects ?? 'defaultOnly'];
    resource = update(resource, ['subjects', { type: 'where', test: moves }, 'namespace'], set);
  }
  // No spec overrides the above. Only the core Namespace is renamed: any group may have that kind.
  const applies = ({ path, kind }: FieldSpec): boolean => {
    if (path === 'metadata/name') return id.group === '' && id.version === 'v1';
    return path !== 'metadata/namespace' && !(path === 'subjects/namespace' && isBinding(kind));
  };
  return updateFields(resource, specsFor(resource, move.fieldSpecs).filter(applies), set);
}

/** The step that moves a resource to a namespace. */
export const namespaceStep = (move: Move): Filter =>
  onResource((resource) => setNamespace(resource, idOf(resource), move));

/** A NamespaceTransformer's options, but for the namespace. */
export const namespaceOptions = {
  fieldSpecs: fieldSpecs.optional(),
  unsetOnly: z.boolean().optional(),
  setRoleBindingSubjects: z.enum(['defaultOnly', 'allServiceAccounts', 'none']).optional(),
};

/** Moves resources to the namespace in its own `metadata`. */
export const NamespaceTransformer = defineFilter(
  { metadata: z.looseObject({ namespace: z.string().min(1) }), ...namespaceOptions },
  ({ metadata, fieldSpecs = DEFAULT_SPECS.namespace, ...options }) =>
    namespaceStep({ ...options, namespace: metadata.namespace, fieldSpecs }),
);
