import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../document/errors.ts';
import { asList, asMap, asString, field, type Json } from '../document/json.ts';
import { onFile, readTextFile } from '../formats/files.ts';
import { readYaml } from '../formats/yaml.ts';
import { isInline, KUSTOMIZATION_FILES } from './sources/names.ts';

const PATCH_FIELDS = ['patches', 'patchesStrategicMerge', 'patchesJson6902'];
const PATCH_PLUGIN = /^Patch(Json6902|StrategicMerge)?Transformer$/;

/**
 * The absolute paths of the files that a directory's kustomization names as patches, itself or
 * through a built-in plugin. Nothing is built, and what cannot be read names none.
 */
export function patchFilesOf(directory: string): string[] {
  const read = (path: string): Json[] => documentsIn(resolve(directory, path));
  const kustomizations = KUSTOMIZATION_FILES.flatMap((name) => read(name).slice(0, 1));
  const listed = (name: string): Json[] =>
    kustomizations.flatMap((kustomization) => asList(setting(kustomization, name)));
  const plugins = listed('transformers')
    .filter((entry) => typeof entry === 'string')
    .flatMap((entry) => (isInline(entry) ? documentsOf(entry) : read(entry)))
    .filter((plugin) => PATCH_PLUGIN.test(asString(field(plugin, 'kind')) ?? ''));
  const entries = [
    ...PATCH_FIELDS.flatMap(listed),
    ...plugins,
    ...plugins.flatMap((plugin) => asList(setting(plugin, 'paths'))),
  ];
  return entries
    .map((entry) => asString(entry) ?? asString(setting(entry, 'path')) ?? '')
    .filter((path) => !isInline(path))
    .map((path) => resolve(directory, path));
}

/** kustomize takes a field's name in any case. */
const setting = (settings: Json, name: string): Json | undefined =>
  Object.entries(asMap(settings)).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];

const documentsOf = (text: string): Json[] =>
  readYaml(text, '', 'kustomize', { repeatedKeys: 'last' }).map(({ value }) => value);

function documentsIn(path: string): Json[] {
  try {
    const stats = onFile(path, () => statSync(path, { throwIfNoEntry: false }));
    return stats?.isFile() ? documentsOf(readTextFile(path).text) : [];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
