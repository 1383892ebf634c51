import type { Json } from '../document/json.ts';
import { printJson } from './json.ts';
import { printYaml } from './print-yaml.ts';
import type { Format } from './read.ts';

/** Values as a stream of documents. */
export const printDocuments = (values: readonly Json[], format: 'yaml' | 'json'): string =>
  format === 'json'
    ? values.map((value) => `${printJson(value, 2)}\n`).join('')
    : values.map((value) => printYaml(value)).join('---\n');

/** Texts as one stream, each as it is written, with the markers between them that YAML needs. */
export function joinDocuments(texts: readonly string[], format: Format): string {
  const parts = texts.map((text, index) => {
    const ended =
      index === texts.length - 1 || text === '' || text.endsWith('\n') ? text : `${text}\n`;
    return index === 0 || format !== 'yaml' ? ended : markerBefore(text) + ended;
  });
  return parts.join('');
}

function markerBefore(yaml: string): string {
  const firstLine = /^[ \t]*[^#\s].*/m.exec(yaml)?.[0] ?? '';
  if (firstLine.startsWith('%')) return '...\n';
  return /^---(\s|$)/.test(firstLine) ? '' : '---\n';
}
