import * as z from 'zod';
import type { Json } from '../../document/json.ts';
import { gvkOf, type Gvk } from '../../document/resource.ts';
import { defineFilter, type Filter } from '../filter.ts';
import { DEFAULT_SPECS, typeNamed } from './default-specs.ts';
import { fieldSpecs, scalarText, specsFor, updateFields, type FieldSpec } from './field-spec.ts';
import { isOfType } from './id.ts';
import { inTurn, onResource } from './step.ts';

/** The end of a name that text is added to. */
export type Side = 'prefix' | 'suffix';

const FIXED_NAMES = [
  'CustomResourceDefinition',
  'apiregistration.k8s.io/APIService',
  'Namespace',
].map(typeNamed);

/** Whether a type's names mean something, so that it takes no prefix or suffix. */
export const hasFixedName = (gvk: Gvk): boolean => FIXED_NAMES.some((type) => isOfType(gvk, type));

/**
 * Adds text to one side of each field that the specs name; with `once`, only where it is not there
 * yet.
 */
export function addAffix(
  resource: Json,
  side: Side,
  affix: string,
  specs: readonly FieldSpec[],
  once = false,
): Json {
  return updateFields(resource, specsFor(resource, specs), (old, location) => {
    const text = scalarText(old, location);
    if (side === 'prefix') return once && text.startsWith(affix) ? old : affix + text;
    return once && text.endsWith(affix) ? old : text + affix;
  });
}

/** The step that adds text to names, unless it is there. */
export const affixStep = (
  side: Side,
  affix = '',
  specs: readonly FieldSpec[] = DEFAULT_SPECS.namePrefix,
): Filter =>
  onResource((resource) =>
    hasFixedName(gvkOf(resource)) ? resource : addAffix(resource, side, affix, specs, true),
  );

/** Puts text before names. */
export const PrefixTransformer = defineFilter(
  { prefix: z.string(), fieldSpecs: fieldSpecs.optional() },
  (options) => affixStep('prefix', options.prefix, options.fieldSpecs),
);

/** Puts text after names. */
export const SuffixTransformer = defineFilter(
  { suffix: z.string(), fieldSpecs: fieldSpecs.optional() },
  (options) => affixStep('suffix', options.suffix, options.fieldSpecs),
);

/** Puts text before and after names. */
export const PrefixSuffixTransformer = defineFilter(
  {
    prefix: z.string().optional(),
    suffix: z.string().optional(),
    fieldSpecs: fieldSpecs.optional(),
  },
  ({ prefix, suffix, fieldSpecs }) =>
    inTurn([affixStep('prefix', prefix, fieldSpecs), affixStep('suffix', suffix, fieldSpecs)]),
);
