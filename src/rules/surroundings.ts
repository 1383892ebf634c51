import { field, isMap, type Json } from '../document/json.ts';
import { unwrapLists } from '../document/lists.ts';
import { gvkOf, kindOf, namespaceOf } from '../document/resource.ts';
import { update } from '../document/walk.ts';
import { BUILTIN_SCHEMAS, SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../kubernetes/schema/openapi.ts';
import { clusterStateIn } from '../kubernetes/validation/cluster-state.ts';
import { contextOf, type Context } from './context.ts';
import { isNamespace, namespaceFor } from './request.ts';

/** What rules know beside an object and its request. In a cluster, it comes from caches. */
export interface Surroundings {
  readonly schemas: SchemaCatalog;
  /** Namespaces, and objects to look up. */
  readonly context: Context;
  /** The request's namespace for an object that names none. It is not written. */
  readonly namespace?: string | undefined;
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
  /** Where the objects that name no namespace belong, those of `context` too. */
  readonly namespace?: string | undefined;
}

/** The kinds among the `inputs` that bear on what rules make of the others. */
export const SURROUNDING_KINDS = [
  'CustomResourceDefinition',
  'Namespace',
  'LimitRange',
  'PriorityClass',
  'RuntimeClass',
];

/** Whether an object is of one of those kinds. */
export const isSurrounding = (object: Json): boolean => SURROUNDING_KINDS.includes(kindOf(object));

/**
 * The surroundings that some objects make. Every front end that is given objects gets them here.
 */
export function surroundingsOf(atHand: AtHand): Surroundings {
  const { known = BUILTIN_SCHEMAS, named = [], namespace } = atHand;
  const inputs = atHand.inputs?.filter(isSurrounding) ?? [];
  const context = (atHand.context ?? [])
    .flatMap((document) => unwrapLists(document))
    .map(({ value }) => value);
  const definitions = [...context, ...inputs].filter(isDefinition);
  const added = [...definitions.flatMap(kindSchemasOf), ...named];
  const namespaces = inputs.filter((object) => isNamespace(gvkOf(object)));
  const schemas = added.length > 0 ? new SchemaCatalog([...known.given, ...added]) : known;
  const placed = context.map((object) => {
    const home = namespaceFor(object, schemas, namespace);
    const lacksIt = home !== namespaceOf(object) && isMap(field(object, 'metadata'));
    return lacksIt ? update(object, ['metadata', 'namespace'], () => home) : object;
  });
  return {
    schemas,
    namespace,
    context: {
      ...contextOf([...namespaces, ...placed]),
      clusterState: clusterStateIn([...inputs, ...placed]),
    },
  };
}

const isDefinition = (object: Json): boolean => kindOf(object) === 'CustomResourceDefinition';
