import { expect, test } from '@jest/globals';
import { patchFilesOf } from '../../src/kustomization/patch-files.ts';
import { folderWith } from '../cli/graft.ts';

test('every field and plugin that names a patch is read', () => {
  const { path } = folderWith({
    'app/Kustomization': `
      resources: [pod.yaml]
      patches: [{path: a.yaml}, {patch: "kind: Pod"}]
      patchesStrategicMerge: [../b.yaml, "kind: Pod\\nmetadata: {}"]
      patchesJSON6902: [{Path: more/c.json}]
      transformers:
      - plugins.yaml
      - missing.yaml
      - '{apiVersion: builtin, kind: PatchTransformer, path: f.yaml}'`,
    'app/plugins.yaml': `
{apiVersion: builtin, kind: PatchJson6902Transformer, path: d.yaml}
---
{apiVersion: builtin, kind: PatchStrategicMergeTransformer, paths: [e.yaml]}
---
{apiVersion: example.com/v1, kind: Other, path: pod.yaml}`,
  });
  const names = ['a.yaml', '../b.yaml', 'more/c.json', 'd.yaml', 'e.yaml', 'f.yaml'];
  expect(patchFilesOf(path('app')).sort()).toEqual(names.map((name) => path(`app/${name}`)).sort());
});

test.each([{}, { 'kustomization.yaml': 'patches: [' }, { 'kustomization.yaml': 'patches: 1' }])(
  'a missing or broken kustomization names none: %j',
  (files) => expect(patchFilesOf(folderWith(files).path())).toEqual([]),
);
