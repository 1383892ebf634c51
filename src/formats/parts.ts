import { cutsInJson } from './json-stream.ts';
import { detectFormat, parseText, type Format, type ParsedText } from './read.ts';
import { Source } from './source.ts';
import type { Dialect } from './yaml-scalars.ts';
import type { ReadOptions } from './yaml-values.ts';
import { cutsInYaml, tidy } from './yaml.ts';

/**
 * Syntax takes many times the memory of its text, so a long text is worked on in parts of about
 * this length. Several documents share a part, since a new line follows the style of them all.
 */
const PART_LENGTH = 16_000;

/** Whole documents of a text, which can be read and edited without the rest. */
export interface Part {
  readonly text: string;
  /** Each call parses anew, and nothing is kept. Positions are those in the whole text. */
  parse(): ParsedText;
}

/** A text's format, and its parts in order. There is at least one. */
export function splitText(
  text: string,
  file: string,
  dialect?: Dialect,
  options: ReadOptions = {},
): { format: Format; parts: Part[] } {
  const tidied = tidy(text);
  const format = detectFormat(new Source(file, tidied));
  // Tidying moves offsets and lines.
  const cuts = tidied === text ? CUTTERS[format](text) : [];
  const parts: Part[] = [];
  let start = 0;
  let line = 1;
  for (const end of [...cuts, text.length]) {
    if (end - start < PART_LENGTH && end < text.length) continue;
    const part = text.slice(start, end);
    const placed = { ...options, firstLine: line };
    parts.push({ text: part, parse: () => parseText(part, file, dialect, format, placed) });
    start = end;
    line += countLineBreaks(part);
  }
  return { format, parts };
}

const CUTTERS: Record<Format, (text: string) => number[]> = {
  yaml: cutsInYaml,
  json: cutsInJson,
  toml: () => [],
};

function countLineBreaks(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}
