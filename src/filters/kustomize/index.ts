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
