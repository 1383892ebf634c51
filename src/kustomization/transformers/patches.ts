import type * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { isList } from '../../document/json.ts';
import type { Operation } from '../../filters/json-patch.ts';
import { applyJson6902, readOperations } from '../../filters/kustomize/json6902.ts';
import type { patchShape } from '../../filters/kustomize/patch.ts';
import { isPatchTarget, type Target } from '../../filters/kustomize/target.ts';
import type { Entry, Place } from '../place.ts';
import type { ResourceSet } from '../resource-set.ts';
import type { Resource } from '../resource.ts';
import { isInline } from '../sources/names.ts';
import type { Root } from '../sources/root.ts';
import { parseSettings } from '../sources/settings.ts';
import type { Transformer } from '../task.ts';
import {
  mergeInto,
  namedBy,
  readMergePatches,
  withTextAnnotations,
  withTextMetadata,
} from './merge-patch.ts';

type PatchEntry = z.output<z.ZodObject<typeof patchShape>>;

/** A patch's text, and a name for it in messages. */
function readPatch(
  { patch, path }: PatchEntry,
  root: Root,
  place: Place,
): [text: string, file: string] {
  if (Boolean(patch?.trim()) === Boolean(path)) {
    throw new InputError('a patch is given either inline or as "path"');
  }
  return path ? [root.readText(path), root.nameOf(path)] : [patch!.trim(), place.name];
}

const select = (set: ResourceSet, target: Target): Resource[] =>
  set.candidates(target).filter((resource) => isPatchTarget(target, resource));

function jsonPatchTransformer(
  operations: readonly Operation[],
  target: Target,
  remembers: boolean,
): Transformer {
  return (set) => {
    for (const resource of select(set, target)) {
      if (remembers) resource.rememberId();
      set.change(resource, () =>
        applyJson6902(resource.asJson({ forJsonPatch: true }), operations),
      );
      resource.sources = [];
    }
  };
}

function operationsIn(text: string, file: string, root: Root): Operation[] | undefined {
  const firstLine = text.split(/[\r\n]/).find((line) => !/^\s*(#|---\s*(#|$)|$)/.test(line));
  if (!/^\s*(\[|-(\s|$))/.test(firstLine ?? '')) return undefined;
  const { value, place } = parseSettings(text, file, root.context);
  return isList(value) ? place.locateErrors(() => readOperations(value)) : undefined;
}

/** An element of `patches`: a JSON Patch, or any number of strategic merges. */
export function patchTransformer(entry: PatchEntry, root: Root, place: Place): Transformer {
  const { target, options } = entry;
  const { kinds } = root.context;
  const source = readPatch(entry, root, place);
  const operations = operationsIn(...source, root);
  if (operations?.length === 0) return () => {};
  if (operations && !target) throw new InputError('a JSON Patch needs a "target"');
  if (operations) return jsonPatchTransformer(operations, target!, true);

  const patches = readMergePatches(...source, root.context);
  if (target && patches.length > 1) {
    throw new InputError('a patch with a "target" must be one document');
  }
  return (set) => {
    for (const written of patches) {
      const patch = target ? withTextMetadata(written) : withTextAnnotations(written);
      for (const resource of target ? select(set, target) : [namedBy(set, patch, kinds)]) {
        mergeInto(set, resource, patch, root.context, options);
      }
    }
  };
}

/** An element of `patchesJson6902`. References do not follow a resource that it renames. */
export function json6902Transformer(entry: PatchEntry, root: Root, place: Place): Transformer {
  if (!entry.target?.name.source) throw new InputError('this patch needs a "target" with a "name"');
  const operations = operationsIn(...readPatch(entry, root, place), root);
  if (!operations?.length) {
    throw new InputError('this patch must be a list of one or more operations');
  }
  return jsonPatchTransformer(operations, entry.target, false);
}

/** All of `patchesStrategicMerge`, where each entry is a path or a patch. */
export function strategicMergeTransformer(entries: readonly Entry[], root: Root): Transformer {
  const { kinds } = root.context;
  const patches = entries.flatMap(([entry, place]) =>
    place.locateErrors(() => {
      const inline = isInline(entry);
      return readMergePatches(
        inline ? entry : root.readText(entry),
        inline ? place.name : root.nameOf(entry),
        root.context,
      );
    }),
  );
  if (patches.length === 0) throw new InputError('the patches are missing or empty');
  return (set) => {
    for (const patch of patches) {
      patch.place.locateErrors(() =>
        mergeInto(set, namedBy(set, patch, kinds), withTextMetadata(patch), root.context),
      );
    }
  };
}
