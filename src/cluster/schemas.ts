import type { Logger } from 'pino';
import { messageOf } from '../document/errors.ts';
import { asMap, asString, field, type JsonMap } from '../document/json.ts';
import { apiVersionOf, type Gvk } from '../document/resource.ts';
import { matchesKind, type KindPattern } from '../rules/kinds.ts';
import { builtinKinds } from '../kubernetes/schema/builtin.ts';
import { BUILTIN_SCHEMAS, SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../kubernetes/schema/openapi.ts';
import { apiPath, type KubeClient } from './client.ts';
import { CRDS, type CustomKind } from './custom-kinds.ts';

/** A document that holds schemas: a CRD, or the OpenAPI of one built-in group. */
interface Origin {
  readonly path: string;
  readonly revision: string;
}

/** The schemas that were read from one origin. */
interface Fetched {
  readonly revision: string;
  readonly schemas: readonly KindSchema[];
}

/** How old the list of OpenAPI documents may get. They change when the API server is upgraded. */
export const OPENAPI_MAX_AGE = 60_000;

/** The cluster's schemas of the kinds that rules match. Failing those, graft's own serve. */
export class ClusterSchemas {
  /** Replaced only when a schema changes. */
  catalog: SchemaCatalog = BUILTIN_SCHEMAS;
  /** By the path of their origin. */
  #fetched = new Map<string, Fetched>();
  #openApi = { paths: {}, readAt: -Infinity };

  constructor(
    private readonly client: KubeClient,
    private readonly log: Logger,
  ) {}

  /** Fetches what is missing or stale, and forgets what no rule needs. */
  async update(
    patterns: readonly KindPattern[],
    customKinds: readonly CustomKind[],
  ): Promise<void> {
    const isWanted = (gvk: Gvk): boolean => patterns.some((pattern) => matchesKind(pattern, gvk));
    const origins = [
      ...customKinds
        .filter(isWanted)
        .map(({ crd, revision }) => ({ path: `${CRDS}/${crd}`, revision })),
      ...(await this.#openApiOrigins(builtinKinds().filter(isWanted))),
    ];
    const fetched = new Map<string, Fetched>();
    for (const { path, revision } of origins) {
      if (fetched.has(path)) continue;
      const known = this.#fetched.get(path);
      const document = known?.revision === revision ? undefined : await this.#get(path);
      const entry = document ? { revision, schemas: schemasIn(document, isWanted) } : known;
      if (entry) fetched.set(path, entry);
    }
    const isUnchanged =
      fetched.size === this.#fetched.size &&
      [...fetched].every(([path, entry]) => this.#fetched.get(path) === entry);
    if (isUnchanged) return;
    this.#fetched = fetched;
    this.catalog = new SchemaCatalog([...fetched.values()].flatMap(({ schemas }) => schemas));
  }

  /** The schemas in the CRDs of these kinds, as far as they come in time. They are not kept. */
  async read(kinds: readonly CustomKind[], signal: AbortSignal): Promise<KindSchema[]> {
    const schemas: KindSchema[] = [];
    for (const crd of new Set(kinds.map(({ crd }) => crd))) {
      if (signal.aborted) break;
      schemas.push(...kindSchemasOf((await this.#get(`${CRDS}/${crd}`, signal)) ?? {}));
    }
    return schemas;
  }

  async #openApiOrigins(kinds: readonly Gvk[]): Promise<Origin[]> {
    if (kinds.length > 0 && performance.now() - this.#openApi.readAt > OPENAPI_MAX_AGE) {
      const paths = field(await this.#get('/openapi/v3'), 'paths');
      this.#openApi = {
        paths: paths ? asMap(paths) : this.#openApi.paths,
        readAt: performance.now(),
      };
    }
    return kinds.flatMap((gvk) => {
      const name = apiPath(gvk).slice(1);
      const hashed = asString(field(field(this.#openApi.paths, name), 'serverRelativeURL'));
      // Only wanted kinds are kept from a document, so one more of them calls for it again.
      const wanted = kinds
        .filter((other) => apiVersionOf(other) === apiVersionOf(gvk))
        .map(({ kind }) => kind);
      return hashed ? { path: `/openapi/v3/${name}`, revision: `${hashed} ${wanted.join()}` } : [];
    });
  }

  #get(path: string, signal?: AbortSignal): Promise<JsonMap | undefined> {
    return this.client.request('GET', path, { signal }).catch((error: unknown) => {
      this.log.warn(
        { path, error: messageOf(error) },
        'a schema could not be read from the cluster',
      );
      return undefined;
    });
  }
}

/** Every version in a CRD is kept, since a later rule may match another while it is unchanged. */
function schemasIn(document: JsonMap, isWanted: (gvk: Gvk) => boolean): KindSchema[] {
  return kindSchemasOf(document).filter(({ gvk, custom }) => custom || isWanted(gvk));
}
