import { chmodSync, lstatSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { UTF8 } from '../../src/formats/encoding.ts';
import { listFiles } from '../../src/formats/files.ts';
import { saveFiles } from '../../src/formats/save.ts';
import { folderWith } from '../cli/graft.ts';

test('lists a mounted ConfigMap once, in order, and survives a loop of links', () => {
  const { path } = folderWith({ '..data/b.yaml': '', 'a/c.JSON': '', 'notes.md': '', 'z.yml': '' });
  symlinkSync('..data/b.yaml', path('b.yaml'));
  symlinkSync('..', path('a/up'));
  expect(listFiles(path())).toEqual([path('a/c.JSON'), path('b.yaml'), path('z.yml')]);
  expect(() => listFiles(path('none'))).toThrow(`${path('none')}: no such file or directory`);
});

test('saving keeps a link and a mode', () => {
  const { path, read } = folderWith({ 'real.yaml': 'old' });
  symlinkSync('real.yaml', path('link.yaml'));
  chmodSync(path('real.yaml'), 0o662);
  saveFiles([{ file: path('link.yaml'), text: 'new', encoding: UTF8 }]);
  expect(read('real.yaml')).toBe('new');
  expect(lstatSync(path('link.yaml')).isSymbolicLink()).toBe(true);
  expect(statSync(path('real.yaml')).mode & 0o777).toBe(0o662);
});

test('if one file cannot be saved, none is, and nothing is left behind', () => {
  const { path, read } = folderWith({ 'a.yaml': 'old' });
  const files = ['a.yaml', 'a.yaml/b.yaml'].map((name) => ({
    file: path(name),
    text: 'new',
    encoding: UTF8,
  }));
  expect(() => saveFiles(files)).toThrow('b.yaml: not a directory');
  expect(read('a.yaml')).toBe('old');
  expect(readdirSync(path())).toEqual(['a.yaml']);
});
