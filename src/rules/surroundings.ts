import type { Json } from '../document/json.ts';
import { unwrapLists } from '../document/lists.ts';
import { gvkOf, kindOf } from '../document/resource.ts';
import { BUILTIN_SCHEMAS, SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../kubernetes/schema/openapi.ts';
import { clusterStateIn } from '../kubernetes/validation/cluster-state.ts';
import { contextOf, type Context } from './context.ts';
import { isNamespace } from './request.ts';

/** What rules know beside an object and its request. In a cluster, it comes from caches. */
export interface Surroundings {
  readonly schemas: SchemaCatalog;
  /** Namespaces, and objects to look up. */
  readonly context: Context;
}

/** What a front end without a cluster has at hand. */
export interface AtHand {
  /** The objects to run the rules on. Their CRDs, Namespaces, LimitRanges and classes count. */
  readonly inputs?: readonly Json[] | undefined;
  /** CRDs, Namespaces, and objects to look up. A `List` stands for its items. */
  readonly context?: readonly Json[] | undefined;
  /** The schemas that hold where no CRD is at hand; by default, the built-in ones. */
  readonly known?: SchemaCatalog | undefined;
  /** Schemas that the user named, which win over any CRD. */
  readonly named?: readonly KindSchema[] | undefined;
}

/**
 * The surroundings that some objects make. Every front end that is given objects gets them here.
 */
export function surroundingsOf(atHand: AtHand): Surroundings {
  const { inputs = [], known = BUILTIN_SCHEMAS, named = [] } = atHand;
  const context = (atHand.context ?? [])
    .flatMap((document) => unwrapLists(document))
    .map(({ value }) => value);
  const definitions = [...context, ...inputs].filter(isDefinition);
  const added = [...definitions.flatMap(kindSchemasOf), ...named];
  const namespaces = inputs.filter((object) => isNamespace(gvkOf(object)));
  return {
    schemas: added.length > 0 ? new SchemaCatalog([...known.given, ...added]) : known,
    context: {
      ...contextOf([...namespaces, ...context]),
      clusterState: clusterStateIn([...inputs, ...context]),
    },
  };
}

const isDefinition = (object: Json): boolean => kindOf(object) === 'CustomResourceDefinition';
