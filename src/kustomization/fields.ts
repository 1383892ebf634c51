import { labelSpecs } from '../filters/kustomize/labels.ts';

import { generateData } from './generators/data.ts';
import { helmGenerator, type Chart } from './generators/helm.ts';
import type { Kustomization } from './kustomization.ts';
import { originBelow } from './origin.ts';
import type { Place } from './place.ts';
import type { Configuration } from './specs/configuration.ts';
import type { Generator, Task, Transformer } from './task.ts';
import {
  json6902Transformer,
  patchTransformer,
  strategicMergeTransformer,
} from './transformers/patches.ts';
import { replacementTransformer } from './transformers/replacements.ts';
import {
  affixTransformer,
  imagesTransformer,
  namespaceTransformer,
  pairsTransformer,
  replicaTransformer,
} from './transformers/simple.ts';

type Make<Entry, Run> = (entry: Entry, place: Place) => Run;

/**
 * Makes tasks of a kustomization's fields: `each` one for every element of a list, `whole` one if
 * it is not empty.
 */
function tasksOf<Run>(kustomization: Kustomization) {
  const origin = originBelow(kustomization.root.origin, kustomization.fileName);
  const task = <Entry>(
    kind: string,
    entry: Entry,
    place: Place,
    make: Make<Entry, Run>,
  ): Task<Run> => ({
    run: place.locateErrors(() => make(entry, place)),
    place,
    origin: { ...origin, by: { apiVersion: 'builtin', kind } },
  });
  return {
    each: <Entry>(kind: string, name: string, entries: readonly Entry[], make: Make<Entry, Run>) =>
      entries.map((entry, index) => task(kind, entry, kustomization.place.at(name, index), make)),
    whole: <Entry extends { length: number }>(
      kind: string,
      name: string,
      entry: Entry | undefined,
      make: Make<Entry, Run>,
    ) => (entry?.length ? [task(kind, entry, kustomization.place.at(name), make)] : []),
  };
}

/** The generators that a kustomization's fields stand for. */
export function generatorsOfFields(kustomization: Kustomization): Task<Generator>[] {
  const { root, generatorOptions, configMapGenerator, secretGenerator } = kustomization;
  const { each } = tasksOf<Generator>(kustomization);
  const older = kustomization.helmChartInflationGenerator;
  const globals = kustomization.helmGlobals ?? {
    chartHome: older.findLast(({ chartHome }) => chartHome)?.chartHome,
    configHome: older.findLast(({ configHome }) => configHome)?.configHome,
  };
  const render = (chart: Chart): Generator => {
    const { chartHome, configHome } = globals;
    const namespace = chart.namespace || kustomization.chartNamespace;
    return helmGenerator({ ...chart, chartHome, configHome, namespace }, root);
  };
  return [
    ...each('ConfigMapGenerator', 'configMapGenerator', configMapGenerator, (entry) => () => [
      generateData('ConfigMap', entry, root, generatorOptions),
    ]),
    ...each('SecretGenerator', 'secretGenerator', secretGenerator, (entry) => () => [
      generateData('Secret', entry, root, generatorOptions),
    ]),
    ...each('HelmChartInflationGenerator', 'helmCharts', kustomization.helmCharts, render),
    ...each('HelmChartInflationGenerator', 'helmChartInflationGenerator', older, render),
  ];
}

/** The transformers that a kustomization's fields stand for, in the order in which they run. */
export function transformersOfFields(
  given: Kustomization,
  specs: Configuration,
): Task<Transformer>[] {
  const { root, labels, commonLabels } = given;
  const { each, whole } = tasksOf<Transformer>(given);
  const images = [...given.images, ...given.imageTags];
  return [
    whole(
      'PatchStrategicMergeTransformer',
      'patchesStrategicMerge',
      given.patchesStrategicMerge,
      (entries, place) => strategicMergeTransformer(place.entries(entries), root),
    ),
    each('PatchTransformer', 'patches', given.patches, (entry, place) =>
      patchTransformer(entry, root, place),
    ),
    whole('NamespaceTransformer', 'namespace', given.namespace, (namespace) =>
      namespaceTransformer({ namespace, fieldSpecs: specs.namespace }),
    ),
    whole('PrefixTransformer', 'namePrefix', given.namePrefix, (text) =>
      affixTransformer('prefix', text, specs.namePrefix),
    ),
    whole('SuffixTransformer', 'nameSuffix', given.nameSuffix, (text) =>
      affixTransformer('suffix', text, specs.nameSuffix),
    ),
    each('LabelTransformer', 'labels', labels, (entry) =>
      pairsTransformer(entry.pairs, labelSpecs(entry, specs)),
    ),
    // `transformerAnnotations` counts this one after any `labels`, even when it is empty.
    whole('LabelTransformer', 'commonLabels', [...labels, ...commonLabels], () =>
      pairsTransformer(commonLabels, specs.commonLabels),
    ),
    whole('AnnotationsTransformer', 'commonAnnotations', given.commonAnnotations, (pairs) =>
      pairsTransformer(pairs, specs.commonAnnotations),
    ),
    each('PatchJson6902Transformer', 'patchesJson6902', given.patchesJson6902, (entry, place) =>
      json6902Transformer(entry, root, place),
    ),
    each('ReplicaCountTransformer', 'replicas', given.replicas, (entry) =>
      replicaTransformer(entry, specs.replicas),
    ),
    // One pass over the resources makes all the changes; the other tasks are there to be counted.
    each('ImageTagTransformer', 'images', images, (entry) =>
      entry === images[0] ? imagesTransformer(images, specs.images) : () => {},
    ),
    whole('ReplacementTransformer', 'replacements', given.replacements, (entries, place) =>
      replacementTransformer(entries, root, place),
    ),
  ].flat();
}
