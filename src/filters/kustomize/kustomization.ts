import * as z from 'zod';
import { defineFilter } from '../filter.ts';
import { compiled, fields } from '../options.ts';
import { after, documentOf } from '../report.ts';
import { affixStep } from './affix.ts';
import { DEFAULT_SPECS } from './default-specs.ts';
import { imageChange, imagesStep } from './images.ts';
import { labelEntry, labelSpecs, pairs, pairsStep } from './labels.ts';
import { namespaceStep } from './namespace.ts';
import { patchStep } from './patch-steps.ts';
import { patchShape } from './patch.ts';
import { replacementsStep } from './replacement-step.ts';
import { replacement } from './replacement.ts';
import { replica, replicaStep } from './replicas.ts';
import { inTurn } from './step.ts';

/** The fields of a kustomization that a rule and a build read alike. */
export const transformingFields = {
  namespace: z.string().optional(),
  namePrefix: z.string().optional(),
  nameSuffix: z.string().optional(),
  labels: z.array(labelEntry).default([]),
  commonLabels: pairs,
  commonAnnotations: pairs,
  replicas: z.array(replica).default([]),
  images: z.array(imageChange).default([]),
  replacements: z.array(replacement).default([]),
};

/** A kustomization's transformers, in the order in which kustomize runs them. */
export const Kustomization = defineFilter(
  { ...transformingFields, patches: z.array(compiled(fields(patchShape), patchStep)).default([]) },
  ({ namespace, namePrefix, nameSuffix, replacements, ...given }) => {
    const transform = inTurn([
      ...given.patches,
      ...(namespace ? [namespaceStep({ namespace, fieldSpecs: DEFAULT_SPECS.namespace })] : []),
      ...(namePrefix ? [affixStep('prefix', namePrefix)] : []),
      ...(nameSuffix ? [affixStep('suffix', nameSuffix)] : []),
      ...given.labels.map((entry) => pairsStep(entry.pairs, labelSpecs(entry, DEFAULT_SPECS))),
      pairsStep(given.commonLabels, DEFAULT_SPECS.commonLabels),
      pairsStep(given.commonAnnotations, DEFAULT_SPECS.commonAnnotations),
      ...given.replicas.map((each) => replicaStep(each)),
      imagesStep(given.images),
    ]);
    if (replacements.length === 0) return transform;
    const replace = replacementsStep(replacements);
    return {
      stream(documents, scopes) {
        const transformed = documents.map((document, index) => transform(document, scopes[index]!));
        const replaced = replace.stream(transformed.map(documentOf), scopes);
        return transformed.map((result, index) => after(result, replaced[index]!));
      },
    };
  },
);
