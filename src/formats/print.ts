import type { Json } from '../document/json.ts';
import { printJson } from './json.ts';
import { printYaml } from './print-yaml.ts';
import type { Format } from './read.ts';

/** Values as a stream of documents. */
export const printDocuments = (values: readonly Json[], format: 'yaml' | 'json'): string =>
  format === 'json'
    ? values.map((value) => `${printJson(value, 2)}\n`).join('')
    : values.map((value) => printYaml(value)).join('---\n');

/** Texts that can follow one another in a stream: each with the line break and marker it needs. */
export function asStream(texts: readonly string[], format: Format): string[] {
  const first = texts.findIndex((text) => text !== '');
  const last = texts.findLastIndex((text) => text !== '');
  return texts.map((text, index) => {
    if (text === '') return text;
    const marker = index > first && format === 'yaml' ? markerBefore(text) : '';
    return marker + text + (index === last || text.endsWith('\n') ? '' : '\n');
  });
}

/** What YAML needs before a text, if another comes first. */
export function markerBefore(yaml: string): string {
  const firstLine = /^[ \t]*[^#\s].*/m.exec(yaml)?.[0] ?? '';
  if (firstLine.startsWith('%')) return '...\n';
  return /^---(\s|$)/.test(firstLine) ? '' : '---\n';
}
