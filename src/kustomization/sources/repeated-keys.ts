import { isScalar, visit } from 'yaml';
import { textError, type Problem } from '../../document/errors.ts';
import type { Dialect } from '../../formats/yaml-scalars.ts';
import { readValue } from '../../formats/yaml-values.ts';
import type { YamlDocument } from '../../formats/yaml.ts';
import type { Context } from '../context.ts';

/**
 * Reads a document in which kustomize lets a key be repeated, and warns of each. Any other mistake
 * is thrown.
 */
export function withoutRepeatedKeys(
  document: YamlDocument,
  kept: 'first' | 'last',
  dialect: Dialect,
  context: Context,
): YamlDocument {
  const { tree, source } = document;
  if (document.problems.length === 0) return document;
  if (tree.errors.length > 0) throw textError(document.problems);
  visit(tree, {
    Map(_, map) {
      const pairs = kept === 'last' ? map.items : map.items.toReversed();
      const winners = new Map(pairs.map(({ key }) => [isScalar(key) ? key.value : key, key]));
      map.items = map.items.filter(({ key }) => {
        if (!isScalar(key) || winners.get(key.value) === key) return true;
        const { file, line } = source.position(key.range![0]);
        context.warn(
          `${file}:${line}: "${String(key.value)}" is repeated, and only the ${kept} counts`,
        );
        return false;
      });
    },
  });
  const problems: Problem[] = [];
  const value = readValue(tree.contents, source, dialect, problems);
  if (problems.length > 0) throw textError(problems);
  return { value, problems, tree, source };
}
