import type * as z from 'zod';
import { hasCode, InputError } from '../../document/errors.ts';
import { valueAt, type Json, type JsonMap } from '../../document/json.ts';
import { update } from '../../document/walk.ts';
import { parseYaml } from '../../formats/yaml.ts';
import { defineFilter, type Filter, type Run } from '../filter.ts';
import { type Operation } from '../json-patch.ts';
import { AS_RULES_MERGE } from '../merge/two-way.ts';
import { reported } from '../report.ts';
import { identify, idOf, isOfType } from './id.ts';
import { applyJson6902, withoutRepeats } from './json6902.ts';
import { applyMergePatch, asMergePatch, operationsIn, type Allowed } from './patch.ts';
import { json6902Shape, patchShape, strategicMergeShape } from './patch.ts';
import { inTurn } from './step.ts';
import { isPatchTarget, type Target } from './target.ts';

/** The error for a step that names a file. */
export const cannotRead = (path: string): InputError =>
  new InputError(`a rule reads no files, so write the contents of "${path}" in its place`);

function readInline(text: string | undefined, path?: string): Json[] {
  if (path !== undefined) throw cannotRead(path);
  const documents = parseYaml(text ?? '', 'the patch', 'kustomize');
  if (documents.length === 0) throw new InputError('the patch is missing or empty');
  return documents;
}

const targets = (target: Target | undefined, resource: Json, run: Run): boolean =>
  !target || isPatchTarget(target, identify(resource), run.budget);

function json6902Step(patch: readonly Operation[], target: Target | undefined): Filter {
  return (document, { self, run }) => {
    const resource = valueAt(document, self);
    if (!resource || !targets(target, resource, run)) return document;
    try {
      let removesElement = false;
      const patched = applyJson6902(resource, withoutRepeats(resource, patch), () => {
        removesElement = true;
      });
      const result = update(document, self, () => patched);
      return removesElement ? reported(result, { type: 'removed-by-position' }) : result;
    } catch (error) {
      if (!hasCode(error, 'PATCH_UNMET')) throw error;
      return reported(document, { type: 'skipped', message: error.message });
    }
  };
}

function mergeStep(patch: JsonMap, target?: Target, allowed?: Allowed): Filter {
  const wanted = idOf(patch);
  // With no target, the patch is for whatever has each part of an id that it gives.
  const names = (resource: Json): boolean => {
    const id = idOf(resource);
    const inNamespace = !wanted.namespace || wanted.scope === id.scope;
    return isOfType(id, wanted) && inNamespace && (!wanted.name || wanted.name === id.name);
  };
  return (document, { self, schema, run }) => {
    const resource = valueAt(document, self);
    if (!resource) return document;
    if (!(target ? targets(target, resource, run) : names(resource))) return document;
    const merged = applyMergePatch(resource, patch, allowed, schema?.at(self), {
      ...AS_RULES_MERGE,
      budget: run.budget,
    });
    if (merged === undefined && self.length === 0) return reported(document, { type: 'dropped' });
    return update(document, self, () => merged);
  };
}

/** The step for an element of `patches`: a JSON Patch, or strategic merges. */
export function patchStep({
  patch,
  path,
  target,
  options,
}: z.output<z.ZodObject<typeof patchShape>>): Filter {
  const documents = readInline(patch, path);
  const operations = operationsIn(documents);
  if (operations) return json6902Step(operations, target);
  return inTurn(documents.map((document) => mergeStep(asMergePatch(document), target, options)));
}

/** Applies a JSON Patch or strategic merges to the resources of a target. */
export const PatchTransformer = defineFilter(patchShape, patchStep);

/** Applies a JSON Patch to the resources of a target. */
export const PatchJson6902Transformer = defineFilter(json6902Shape, ({ jsonOp, path, target }) => {
  const operations = operationsIn(readInline(jsonOp, path));
  if (!operations) throw new InputError('"jsonOp" must hold a list of operations');
  return json6902Step(operations, target);
});

/** Merges each patch into the resource that it names. */
export const PatchStrategicMergeTransformer = defineFilter(
  strategicMergeShape,
  ({ paths, patches }) => {
    const texts = patches === undefined && paths.length > 0 ? paths : [...paths, patches];
    const documents = texts.flatMap((text) => readInline(text));
    const path = documents.find((document) => typeof document === 'string');
    if (path !== undefined) throw cannotRead(path);
    return inTurn(documents.map((document) => mergeStep(asMergePatch(document))));
  },
);
