import { InputError } from '../document/errors.ts';
import { asMap, asString, field, valueAt, type Json } from '../document/json.ts';
import { apiVersionOf, type Gvk } from '../document/resource.ts';
import { builtinKinds, readBuiltinSchema } from '../kubernetes/schema/builtin.ts';
import { BUILTIN_SCHEMAS, SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../kubernetes/schema/openapi.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';

const keyOf = (gvk: Gvk): string => `${apiVersionOf(gvk)}/${gvk.kind}`;

const types = (table: Record<string, string>, versions: string): string[] =>
  Object.entries(table).flatMap(([group, kinds]) =>
    kinds
      .split(' ')
      .flatMap((kind) => versions.split(' ').map((version) => keyOf({ group, version, kind }))),
  );

/**
 * The kinds that kustomize knows to have no namespace. It knows Kubernetes 1.21, and so gives one
 * to any newer kind.
 */
const CLUSTER_KINDS = [
  ...types({ '': 'ComponentStatus Namespace Node NodeProxyOptions PersistentVolume' }, 'v1'),
  ...types({ policy: 'PodSecurityPolicy' }, 'v1beta1'),
  ...types({ 'flowcontrol.apiserver.k8s.io': 'FlowSchema PriorityLevelConfiguration' }, 'v1beta1'),
  ...types(
    {
      'admissionregistration.k8s.io': 'MutatingWebhookConfiguration ValidatingWebhookConfiguration',
      'apiextensions.k8s.io': 'CustomResourceDefinition',
      'apiregistration.k8s.io': 'APIService',
      'certificates.k8s.io': 'CertificateSigningRequest',
      'networking.k8s.io': 'IngressClass',
      'node.k8s.io': 'RuntimeClass',
      'rbac.authorization.k8s.io': 'ClusterRole ClusterRoleBinding',
      'scheduling.k8s.io': 'PriorityClass',
      'storage.k8s.io': 'CSIDriver CSINode StorageClass VolumeAttachment',
    },
    'v1 v1beta1',
  ),
];

/**
 * Its schema holds the definitions that custom kinds borrow: metadata, selectors and all of a Pod.
 */
const DEPLOYMENT = { group: 'apps', version: 'v1', kind: 'Deployment' };

/** What a build knows of kinds: the keys of their lists, and which have no namespace. */
export class Kinds {
  #catalog = BUILTIN_SCHEMAS;
  #chosen = false;
  readonly #clusterKinds = new Set(CLUSTER_KINDS);

  /**
   * Whether the built-in schemas count. An `openapi` that comes before any resource takes their
   * place.
   */
  #hasBuiltins = false;

  readonly isClusterKind = (gvk: Gvk): boolean => {
    this.#hasBuiltins ||= this.#catalog === BUILTIN_SCHEMAS;
    return this.#clusterKinds.has(keyOf(gvk));
  };

  /** The schemas that `openapi` gave. */
  get given(): readonly KindSchema[] {
    return this.#catalog.given;
  }

  schemaOf(gvk: Gvk): Schema | undefined {
    if (!this.#hasBuiltins && !this.given.some((given) => keyOf(given.gvk) === keyOf(gvk))) {
      return undefined;
    }
    // The beta versions that Kubernetes 1.21 still had merge like their successors. The workloads'
    // were gone by then.
    const succeeded = /^v\dbeta\d$/.test(gvk.version) && gvk.group !== 'apps';
    const successor =
      succeeded &&
      builtinKinds().find(({ group, kind }) => group === gvk.group && kind === gvk.kind);
    return this.#catalog.find(gvk) ?? (successor ? this.#catalog.find(successor) : undefined);
  }

  /** Takes a kustomization's `openapi`. The first that a build meets holds for the whole of it. */
  choose(version: string | undefined, document: Json | undefined): void {
    if (this.#chosen) return;
    this.#chosen = true;
    if (document === undefined) {
      if (Number(/^v1\.(\d+)\.\d+$/.exec(version ?? '')?.[1]) >= 20) return;
      throw new InputError(
        `the built-in schema is for v1.20.0 and later, not "${version}"; give another as "path"`,
      );
    }
    if (version !== undefined) {
      throw new InputError('"openapi" takes "path" or "version", not both');
    }
    const builtins = this.#hasBuiltins ? readBuiltinSchema(DEPLOYMENT)!.definitions : {};
    const complete = (schema: KindSchema): KindSchema => ({
      ...schema,
      definitions: { ...schema.definitions, ...builtins },
    });
    this.#catalog = new SchemaCatalog(kindSchemasOf(document).map(complete));
    this.#learnScopes(document);
  }

  /** A kind has a namespace if it can be read under one. */
  #learnScopes(document: Json): void {
    const namespaced = new Map<string, boolean>();
    for (const [path, methods] of Object.entries(asMap(field(document, 'paths')))) {
      const gvk = valueAt(methods, ['get', 'x-kubernetes-group-version-kind']);
      const part = (name: string): string => asString(field(gvk, name)) ?? '';
      const key = keyOf({ group: part('group'), version: part('version'), kind: part('kind') });
      if (gvk) namespaced.set(key, namespaced.get(key) || path.includes('namespaces/{namespace}'));
    }
    for (const [key, isNamespaced] of namespaced) if (!isNamespaced) this.#clusterKinds.add(key);
  }
}
