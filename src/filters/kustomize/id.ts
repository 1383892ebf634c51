import { field, isScalar, type Json } from '../../document/json.ts';
import { gvkOf, type Gvk } from '../../document/resource.ts';
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';

/** What tells one resource from another. */
export interface Id extends Gvk {
  readonly name: string;
  /** As written. */
  readonly namespace: string;
  /**
   * The namespace that it lands in: `default` when none is written, and CLUSTER for a kind that has
   * none.
   */
  readonly scope: string;
}

/** The scope of a resource that has no namespace. */
export const CLUSTER = '(cluster)';

/** A resource with every id that it has had, from the original to the current one. */
export interface Identified {
  readonly value: Json;
  readonly ids: readonly Id[];
}

/** A scalar as text, since YAML reads a name such as `404` as a number; anything else is empty. */
export const textOf = (value: Json | undefined): string =>
  isScalar(value) && value !== null ? String(value) : '';

const isBuiltinClusterKind = ({ group, kind }: Gvk): boolean =>
  builtinKinds().some((known) => known.kind === kind && known.group === group && !known.namespaced);

/** A resource's id as it is now. */
export function idOf(
  resource: Json,
  isClusterKind: (gvk: Gvk) => boolean = isBuiltinClusterKind,
): Id {
  const gvk = gvkOf(resource);
  const metadata = field(resource, 'metadata');
  const name = textOf(field(metadata, 'name'));
  const namespace = textOf(field(metadata, 'namespace'));
  const scope = isClusterKind(gvk) ? CLUSTER : namespace || 'default';
  return { group: gvk.group, version: gvk.version, kind: gvk.kind, name, namespace, scope };
}

/** A resource that has no history. */
export const identify = (value: Json): Identified => ({ value, ids: [idOf(value)] });

/** A type, or a pattern for types in which a missing part stands for any. */
export interface PartialGvk {
  readonly group?: string | undefined;
  readonly version?: string | undefined;
  readonly kind?: string | undefined;
}

/** Whether a type has each part that the pattern gives. */
export const isOfType = (gvk: PartialGvk, { group, version, kind }: PartialGvk): boolean =>
  (!kind || kind === gvk.kind) &&
  (!group || group === gvk.group) &&
  (!version || version === gvk.version);

/** Whether two types are the same in every part. */
export const sameType = (a: PartialGvk, b: PartialGvk): boolean => isOfType(a, b) && isOfType(b, a);

/** Whether two ids name one resource. */
export const sameId = (a: Id, b: Id): boolean =>
  a.name === b.name && a.scope === b.scope && sameType(a, b);

/** `Deployment shop/web`, for messages; any part may be missing. */
export function describeId({
  kind,
  namespace,
  name,
}: { [Part in keyof Id]?: string | undefined }): string {
  return `${kind || 'resource'} ${[namespace, name].filter(Boolean).join('/')}`.trimEnd();
}
