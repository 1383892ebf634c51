// kustomize's transformers as they act on a whole build. filters/kustomize changes one resource.
// Here resources are picked by the names that they have had, and renames are remembered. The
// merge-*.ts files hold what is peculiar to kustomize's strategic merge.

import { InputError } from '../../document/errors.ts';
import { addAffix, hasFixedName, type Side } from '../../filters/kustomize/affix.ts';
import type { FieldSpec } from '../../filters/kustomize/field-spec.ts';
import { isOfType } from '../../filters/kustomize/id.ts';
import { setImages, type ImageChange } from '../../filters/kustomize/images.ts';
import { setPairs, type Pairs } from '../../filters/kustomize/labels.ts';
import { setNamespace, type Move } from '../../filters/kustomize/namespace.ts';
import { setReplicas, type Replica } from '../../filters/kustomize/replicas.ts';
import type { Transformer } from '../task.ts';

type Specs = readonly FieldSpec[];

/** Sets labels or annotations. */
export const pairsTransformer =
  (pairs: Pairs, specs: Specs = []): Transformer =>
  (set) =>
    set.changeAll((value) => setPairs(value, pairs, specs));

/** Changes images. */
export const imagesTransformer =
  (changes: readonly ImageChange[], specs: Specs = []): Transformer =>
  (set) =>
    set.changeAll((value) => setImages(value, changes, specs));

/** Adds a prefix or a suffix to names, and remembers it for references. */
export const affixTransformer =
  (side: Side, affix: string, specs: Specs): Transformer =>
  (set) =>
    set.changeAll((value, resource) => {
      const original = resource.ids[0]!;
      if (affix === '' || hasFixedName(original)) return value;
      return specs.reduce((current, spec) => {
        if (!isOfType(original, spec)) return current;
        if (spec.path === 'metadata/name') {
          resource.affixes = { ...resource.affixes, [side]: [...resource.affixes[side], affix] };
          resource.rememberId();
        }
        return addAffix(current, side, affix, [spec]);
      }, value);
    });

/** Moves every resource to a namespace. */
export const namespaceTransformer =
  (move: Move): Transformer =>
  (set) => {
    if (move.namespace === '') return;
    set.changeAll((value, resource) => {
      if (resource.isFromChart) return value;
      resource.rememberId();
      return setNamespace(value, resource.id, move);
    });
    for (const resource of set) set.assertDistinct(resource);
  };

/** Scales the resources that have or had a name. */
export const replicaTransformer =
  ({ name, count = 0 }: Replica, specs: Specs = []): Transformer =>
  (set) => {
    const scalable = set
      .named(name)
      .filter(({ ids }) =>
        ids.some((id) => id.name === name && specs.some((spec) => isOfType(id, spec))),
      );
    if (scalable.length === 0) {
      const kinds = specs.map(({ kind }) => kind || 'resource').join(' or ');
      throw new InputError(
        kinds ? `there is no ${kinds} named "${name}" to scale` : '"fieldSpecs" is missing',
      );
    }
    for (const resource of scalable) {
      set.change(resource, (value) => setReplicas(value, count, specs));
    }
  };
