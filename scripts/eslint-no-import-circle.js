// An ESLint rule against imports that run in a circle. The rule of eslint-plugin-import passes over
// imports of types, though a circle of those makes files as hard to read apart as any other.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** The files that a text imports, each with the offset of its name in the text. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ target: resolve(dirname(file), fileName), offset: pos }));
}

const scanned = new Map();

function importsOf(file) {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (scanned.get(file)?.text !== text) scanned.set(file, { text, imports: importsIn(file, text) });
  return scanned.get(file).imports;
}

/** A chain of imports from one file to another, if there is one. */
function chain(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const { target } of importsOf(from)) {
    const rest = chain(target, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

export default {
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      const seen = new Set();
      for (const { target, offset } of importsIn(filename, sourceCode.text)) {
        const circle = chain(target, filename, seen)?.map((file) => relative(cwd, file));
        if (!circle) continue;
        const message = `This import runs in a circle: ${circle.join(' → ')}`;
        context.report({ loc: sourceCode.getLocFromIndex(offset), message });
      }
    },
  }),
};
