import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { asMap, describeType, isMap, withField, type Json } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import { defineFilter, type Filter } from '../filter.ts';
import { entries, fields, oneOf } from '../options.ts';
import { DEFAULT_SPECS, type SpecTable } from './default-specs.ts';
import {
  addSpecs,
  fieldSpec,
  fieldSpecs,
  specsFor,
  updateFields,
  type FieldSpec,
} from './field-spec.ts';
import { onResource } from './step.ts';

/** Labels or annotations, as keys and values. */
export type Pairs = readonly (readonly [string, string])[];

/** Puts labels or annotations into each map that the specs name. */
export function setPairs(resource: Json, pairs: Pairs, specs: readonly FieldSpec[]): Json {
  if (pairs.length === 0) return resource;
  return updateFields(resource, specsFor(resource, specs), (old, location, { create }) => {
    if (old === null && !create) return old;
    if (old !== undefined && old !== null && !isMap(old)) {
      throw new InputError(`${formatLocation(location)} is ${describeType(old)}, not a map`);
    }
    return pairs.reduce((map, [key, value]) => withField(map, key, value), asMap(old));
  });
}

/** The step that sets labels or annotations. */
export const pairsStep = (pairs: Pairs, specs: readonly FieldSpec[]): Filter =>
  onResource((resource) => setPairs(resource, pairs, specs));

/** As in Go, a null is the empty string. */
const text = oneOf<string>([z.string(), z.null().transform(() => '')], (value) =>
  value === null ? 1 : 0,
);

/** The syntax of a map of labels or annotations. */
export const pairs: z.ZodType<Pairs> = entries(z.string(), text).default([]);

/**
 * A transformer also takes `area: 51` for text. Not so `1.10`, whose spelling is lost in reading.
 */
const loosePairs: z.ZodType<Pairs> = entries(
  z.string(),
  oneOf([text, z.union([z.int(), z.boolean()]).transform(String)], (value) =>
    Number.isSafeInteger(value) || typeof value === 'boolean' ? 1 : 0,
  ),
);

/** Sets labels, by default in selectors and templates too. */
export const LabelTransformer = defineFilter(
  { labels: loosePairs, fieldSpecs: fieldSpecs.optional() },
  (options) => pairsStep(options.labels, options.fieldSpecs ?? DEFAULT_SPECS.commonLabels),
);

/** Sets annotations, by default in templates too. */
export const AnnotationsTransformer = defineFilter(
  { annotations: loosePairs, fieldSpecs: fieldSpecs.optional() },
  (options) =>
    pairsStep(options.annotations, options.fieldSpecs ?? DEFAULT_SPECS.commonAnnotations),
);

/** An element of a kustomization's `labels`. */
export const labelEntry = fields({
  pairs,
  includeSelectors: z.boolean().optional(),
  includeTemplates: z.boolean().optional(),
  fields: fieldSpecs.default([]),
});

const OWN_LABELS = fieldSpec('metadata/labels', {}, true);

/** Where an element of `labels` puts its labels. */
export function labelSpecs(entry: z.output<typeof labelEntry>, table: SpecTable): FieldSpec[] {
  const templates = entry.includeTemplates ? table.templateLabels : [];
  const included = entry.includeSelectors ? table.commonLabels : [...templates, OWN_LABELS];
  return addSpecs(entry.fields, [...table.labels, ...included]);
}
