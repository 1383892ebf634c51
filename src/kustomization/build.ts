// Builds a kustomization as kustomize does. accumulate.ts gathers resources (sources/), and runs
// the generators/ and transformers/ that the kustomization's fields (fields.ts) and plugins/ ask
// for, at the places that specs/ name. This file then finishes the whole: hashes, name references,
// vars and order. Each Resource remembers its former names, and the Place where it was written.
// output/ prints the result.

import { field, type Json } from '../document/json.ts';
import { suggest } from '../document/nearest.ts';
import { annotationsOf } from '../document/resource.ts';
import { update } from '../document/walk.ts';
import { textOf } from '../filters/kustomize/id.ts';
import { accumulate } from './accumulate.ts';
import { annotate, LOCAL_CONFIG } from './annotations.ts';
import { Context, type BuildOptions } from './context.ts';
import { addHashes } from './generators/hash.ts';
import { readKustomization } from './kustomization.ts';
import { printOrigin, printOrigins } from './origin.ts';
import { followRenames } from './references.ts';
import type { Resource } from './resource.ts';
import { sortResources } from './sort.ts';
import { assertIdentified } from './sources/documents.ts';
import { Root } from './sources/root.ts';
import { expandVars } from './vars.ts';

const BUILD_METADATA = ['managedByLabel', 'originAnnotations', 'transformerAnnotations'];

const ORIGIN = 'config.kubernetes.io/origin';
const TRANSFORMATIONS = 'alpha.config.kubernetes.io/transformations';

/**
 * The release whose output a build reproduces. Its label is kept, so that changing tools changes no
 * object.
 */
const MANAGER = 'kustomize-v5.8.1';

/** What tools that pass resources along write on them for their own use. */
const SCRATCH_ANNOTATIONS = Object.fromEntries(
  [
    ...['path', 'index', 'id', 'seqindent', 'annotations-migration-resource-id'].map(
      (key) => `internal.config.kubernetes.io/${key}`,
    ),
    ...['config.kubernetes.io/path', 'config.kubernetes.io/index', 'config.k8s.io/id'],
  ].map((key) => [key, undefined]),
);

/** Builds the kustomization in a directory or at a git URL, and gives its resources in order. */
export async function build(path: string, options: BuildOptions): Promise<Resource[]> {
  const context = new Context(options);
  try {
    const kustomization = readKustomization(Root.open(path, context));
    const { place, buildMetadata, sortOptions } = kustomization;
    context.metadata = buildMetadata;
    for (const option of buildMetadata.filter((each) => !BUILD_METADATA.includes(each))) {
      context.warn(
        place
          .at('buildMetadata')
          .format(`ignoring the unknown "${option}"${suggest(option, BUILD_METADATA)}`),
      );
    }

    const { resources, vars, configuration } = await accumulate(kustomization);
    options.progress.show(`finishing ${place.file}`);
    return place.locateErrors(() => {
      addHashes(resources);
      followRenames(resources, configuration!.nameReference);
      expandVars(resources, vars, configuration!.varReference, context);
      resources.changeAll((value, resource) =>
        isLocal(value) ? undefined : finish(resource, buildMetadata),
      );
      for (const resource of resources) {
        assertIdentified(resource.value, resource.place);
        resources.assertDistinct(resource);
      }
      return sortResources([...resources], sortOptions);
    });
  } finally {
    context.clones.remove();
  }
}

function isLocal(resource: Json): boolean {
  const mark = field(annotationsOf(resource), LOCAL_CONFIG);
  return mark !== undefined && textOf(mark) !== 'false';
}

function finish(resource: Resource, metadata: readonly string[]): Json {
  const { origin, transformations } = resource;
  const value = resource.asJson();
  const history =
    textOf(field(annotationsOf(value), TRANSFORMATIONS)) + printOrigins(transformations);
  const annotated = annotate(value, {
    ...SCRATCH_ANNOTATIONS,
    [ORIGIN]: origin && metadata.includes('originAnnotations') ? printOrigin(origin) : undefined,
    [TRANSFORMATIONS]: history && metadata.includes('transformerAnnotations') ? history : undefined,
  });
  if (!metadata.includes('managedByLabel')) return annotated;
  return update(annotated, ['metadata', 'labels', 'app.kubernetes.io/managed-by'], () => MANAGER);
}
