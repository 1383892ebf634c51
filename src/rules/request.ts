import { asMap, asString, field, type Json, type JsonMap } from '../document/json.ts';
import {
  gvkOf,
  metadataField,
  nameOf,
  namespaceOf,
  readGvk,
  WORKLOADS,
  type Gvk,
} from '../document/resource.ts';
import { findBuiltin } from '../kubernetes/schema/builtin.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';

export const OPERATIONS = ['CREATE', 'UPDATE', 'DELETE', 'CONNECT'] as const;
export type Operation = (typeof OPERATIONS)[number];

/** An object, and what is known of the request that brings it. */
export interface Subject {
  /** Null on DELETE. */
  readonly object: Json;
  /**
   * Any fields of an AdmissionRequest. What is missing is taken from the object, and the operation
   * is then CREATE.
   */
  readonly request?: JsonMap | undefined;
}

/** What rules are matched by, and what guards judge by. */
export interface Request {
  readonly operation: Operation;
  /** The kind that rules name: for a subresource, its parent's. */
  readonly kind: Gvk;
  /** The kind of the object that was sent. */
  readonly objectKind: Gvk;
  /** Empty for the main resource. */
  readonly subresource: string;
  readonly namespace: string;
  readonly oldObject: Json;
  readonly given: JsonMap;
}

export const isNamespace = ({ group, kind }: Gvk): boolean => kind === 'Namespace' && group === '';

export function describeRequest(
  { object, request: given = {} }: Subject,
  schemas: SchemaCatalog,
  defaultNamespace?: string,
): Request {
  const operation = OPERATIONS.find((each) => each === given['operation']) ?? 'CREATE';
  const oldObject = given['oldObject'] ?? (operation === 'DELETE' ? object : null);
  const document = object ?? oldObject;
  const objectKind = given['kind'] ? readGvk(given['kind']) : gvkOf(document);
  const subresource = asString(given['subResource']) ?? '';
  const kind = (subresource && parentKind(given['resource'], schemas)) || objectKind;
  const namespace = isNamespace(kind)
    ? nameOf(document)
    : asString(given['namespace']) || namespaceFor(document, schemas, defaultNamespace);
  return { operation, kind, objectKind, subresource, namespace, oldObject, given };
}

/** The request's kind, if it is a Pod or a built-in kind with a Pod template. */
export function workloadKind({ objectKind: { group, kind } }: Request): string | undefined {
  return WORKLOADS.get(kind)?.group === group ? kind : undefined;
}

/**
 * An object's namespace, or else the default one. A kind that is not known is taken to have one.
 */
export function namespaceFor(object: Json, schemas: SchemaCatalog, defaultNamespace = ''): string {
  const own = namespaceOf(object);
  if (own || !defaultNamespace) return own;
  return schemas.servingOf(gvkOf(object))?.namespaced === false ? '' : defaultNamespace;
}

function parentKind(resource: Json | undefined, schemas: SchemaCatalog): Gvk | undefined {
  const { group, version } = readGvk(resource);
  const kind = schemas.kindOf(group, asString(field(resource, 'resource')) ?? '');
  return kind === undefined ? undefined : { group, version, kind };
}

/** The name that `names` is matched against; before the API server has made one up, its prefix. */
export function nameIn(request: Request, document: Json): string {
  return (
    nameOf(document) ||
    asString(request.given['name']) ||
    (asString(metadataField(document, 'generateName')) ?? '')
  );
}

/** CEL's `request`, with every field present, as Kubernetes has it. */
export function requestVariable(request: Request, document: Json): JsonMap {
  const { kind, objectKind, operation, namespace, subresource, given } = request;
  const resource = {
    group: kind.group,
    version: kind.version,
    resource: findBuiltin(kind)?.resource ?? '',
  };
  const defaults = {
    uid: '',
    kind: { ...objectKind },
    resource,
    name: nameOf(document),
    dryRun: false,
    options: null,
  };
  const stated = Object.entries(given).filter(([key]) => key !== 'object' && key !== 'oldObject');
  const fields: JsonMap = { ...defaults, ...Object.fromEntries(stated) };
  return {
    requestKind: fields['kind']!,
    requestResource: fields['resource']!,
    requestSubResource: subresource,
    ...fields,
    operation,
    namespace,
    subResource: subresource,
    userInfo: { username: '', uid: '', groups: [], extra: {}, ...asMap(given['userInfo']) },
  };
}
