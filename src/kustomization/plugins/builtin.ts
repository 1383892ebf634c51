import * as z from 'zod';

import { fieldSpecs } from '../../filters/kustomize/field-spec.ts';
import { imageShape } from '../../filters/kustomize/images.ts';
import { pairs } from '../../filters/kustomize/labels.ts';
import { namespaceOptions } from '../../filters/kustomize/namespace.ts';
import { json6902Shape, patchShape, strategicMergeShape } from '../../filters/kustomize/patch.ts';
import { replacement } from '../../filters/kustomize/replacement.ts';
import { replicaShape } from '../../filters/kustomize/replicas.ts';
import { fields } from '../../filters/options.ts';

import { generateData, secretShape } from '../generators/data.ts';
import { addHashes } from '../generators/hash.ts';
import { helmChartShape, helmGenerator, helmGlobalsShape } from '../generators/helm.ts';
import { generateIamAccount, iamShape } from '../generators/iam.ts';

import type { Resource } from '../resource.ts';
import type { Root } from '../sources/root.ts';
import { readSettings } from '../sources/settings.ts';
import type { Generator, Transformer } from '../task.ts';
import {
  json6902Transformer,
  patchTransformer,
  strategicMergeTransformer,
} from '../transformers/patches.ts';
import { replacementTransformer } from '../transformers/replacements.ts';
import {
  affixTransformer,
  imagesTransformer,
  namespaceTransformer,
  pairsTransformer,
  replicaTransformer,
} from '../transformers/simple.ts';
import { valueAddShape, valueAddTransformer } from '../transformers/value-add.ts';

/**
 * Makes a plugin from its configuration. Its paths start at the root that uses it, wherever it was
 * written.
 */
export type Plugin<Run> = (config: Resource, root: Root) => Run;

function plugin<Shape extends z.ZodRawShape, Run>(
  shape: Shape,
  make: (options: z.output<z.ZodObject<Shape>>, root: Root, config: Resource) => Run,
): Plugin<Run> {
  const syntax = fields(shape);
  return (config, root) =>
    make(readSettings(syntax, config.value, config.place, root.context), root, config);
}

/** Only a kustomization takes `env` for `envs`. */
const dataShape = fields(secretShape).omit({ env: true }).shape;

const dataGenerator = (kind: 'ConfigMap' | 'Secret'): Plugin<Generator> =>
  plugin(dataShape, ({ name, namespace, ...options }, root, { id }) => () => [
    generateData(
      kind,
      { ...options, name: name || id.name, namespace: namespace || id.namespace },
      root,
    ),
  ]);

/** The generators of `apiVersion: builtin`. */
export const BUILTIN_GENERATORS: Record<string, Plugin<Generator>> = {
  ConfigMapGenerator: dataGenerator('ConfigMap'),
  SecretGenerator: dataGenerator('Secret'),
  IAMPolicyGenerator: plugin(iamShape, (options) => () => [generateIamAccount(options)]),
  HelmChartInflationGenerator: plugin({ ...helmChartShape, ...helmGlobalsShape }, helmGenerator),
};

const affix = z.string().default('');

/**
 * The transformers of `apiVersion: builtin`. Unlike the fields that stand for them, they have no
 * default field specs.
 */
export const BUILTIN_TRANSFORMERS: Record<string, Plugin<Transformer>> = {
  AnnotationsTransformer: plugin(
    { annotations: pairs, fieldSpecs: fieldSpecs.optional() },
    (given) => pairsTransformer(given.annotations, given.fieldSpecs),
  ),
  HashTransformer: () => addHashes,
  ImageTagTransformer: plugin(imageShape, (given) =>
    imagesTransformer([given.imageTag], given.fieldSpecs),
  ),
  LabelTransformer: plugin({ labels: pairs, fieldSpecs: fieldSpecs.optional() }, (given) =>
    pairsTransformer(given.labels, given.fieldSpecs),
  ),
  NamespaceTransformer: plugin(namespaceOptions, ({ fieldSpecs = [], ...options }, _, { id }) =>
    namespaceTransformer({ ...options, fieldSpecs, namespace: id.namespace }),
  ),
  PatchJson6902Transformer: plugin(json6902Shape, ({ jsonOp, ...options }, root, { place }) =>
    json6902Transformer({ ...options, patch: jsonOp }, root, place.at('jsonOp')),
  ),
  PatchStrategicMergeTransformer: plugin(
    strategicMergeShape,
    ({ paths, patches }, root, { place }) =>
      strategicMergeTransformer(
        [...place.at('paths').entries(paths), [`${patches ?? ''}\n`, place.at('patches')]],
        root,
      ),
  ),
  PatchTransformer: plugin(patchShape, (given, root, { place }) =>
    patchTransformer(given, root, place.at('patch')),
  ),
  PrefixSuffixTransformer: plugin(
    { prefix: affix, suffix: affix, fieldSpecs },
    (given) => (set) => {
      affixTransformer('prefix', given.prefix, given.fieldSpecs)(set);
      affixTransformer('suffix', given.suffix, given.fieldSpecs)(set);
    },
  ),
  PrefixTransformer: plugin({ prefix: affix, fieldSpecs }, (given) =>
    affixTransformer('prefix', given.prefix, given.fieldSpecs),
  ),
  ReplacementTransformer: plugin(
    { replacements: z.array(replacement).default([]) },
    (given, root, { place }) =>
      replacementTransformer(given.replacements, root, place.at('replacements')),
  ),
  ReplicaCountTransformer: plugin(replicaShape, (given) =>
    replicaTransformer(given.replica, given.fieldSpecs),
  ),
  SuffixTransformer: plugin({ suffix: affix, fieldSpecs }, (given) =>
    affixTransformer('suffix', given.suffix, given.fieldSpecs),
  ),
  ValueAddTransformer: plugin(valueAddShape, valueAddTransformer),
};
