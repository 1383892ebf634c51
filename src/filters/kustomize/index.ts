// kustomize's transformers. Each has a function of one resource, which `graft build` calls too, and
// a step that runs it in a rule, where a second run must change nothing. What they change is apart
// from where: field-spec.ts and field-path.ts name fields, and target.ts picks resources.

import type { FilterDefinition } from '../filter.ts';
import { PrefixSuffixTransformer, PrefixTransformer, SuffixTransformer } from './affix.ts';
import { ImageTagTransformer } from './images.ts';
import { Kustomization } from './kustomization.ts';
import { AnnotationsTransformer, LabelTransformer } from './labels.ts';
import { NamespaceTransformer } from './namespace.ts';
import {
  PatchJson6902Transformer,
  PatchStrategicMergeTransformer,
  PatchTransformer,
} from './patch-steps.ts';
import { ReplacementTransformer } from './replacement-step.ts';
import { ReplicaCountTransformer } from './replicas.ts';

/** The transformers that a rule can use, by their `kind`. */
export const KUSTOMIZE_FILTERS: Record<string, FilterDefinition> = {
  AnnotationsTransformer,
  ImageTagTransformer,
  Kustomization,
  LabelTransformer,
  NamespaceTransformer,
  PatchJson6902Transformer,
  PatchStrategicMergeTransformer,
  PatchTransformer,
  PrefixSuffixTransformer,
  PrefixTransformer,
  ReplacementTransformer,
  ReplicaCountTransformer,
  SuffixTransformer,
};
