import { isUtf8 } from 'node:buffer';
import { isAlias, isScalar, isSeq, type ParsedNode, type Scalar, type YAMLMap } from 'yaml';
import type { Problem } from '../document/errors.ts';
import {
  describeType,
  isList,
  isMap,
  MAX_DEPTH,
  putField,
  type Json,
  type JsonMap,
} from '../document/json.ts';
import type { Source } from './source.ts';
import { slipInPlainScalar } from './slips.ts';
import { readPlainScalar, type Dialect } from './yaml-scalars.ts';

/** How much aliases may add to a document, in nodes and characters: beyond what etcd stores, far short of a bomb. */
const MAX_ALIASED_SIZE = 3_000_000;
const NODE_SIZE = 8;

export const TOO_DEEP = `the document is nested more than ${MAX_DEPTH} levels deep`;

interface Anchored {
  readonly value: Json;
  readonly size: number;
  readonly height: number;
}

export const isMergeKey = (key: ParsedNode | undefined): boolean =>
  isScalar(key) && key.type === 'PLAIN' && key.source === '<<';

/**
 * Turns a syntax tree into data, resolving scalars, aliases and `<<`. Adds its mistakes to `problems`, and the meaning
 * of every node to `values`.
 */
export function readValue(
  root: ParsedNode | null,
  source: Source,
  dialect: Dialect,
  problems: Problem[],
  values?: Map<ParsedNode, Json>,
): Json {
  const anchors = new Map<string, Anchored>();
  let [size, aliasedSize, deepest] = [0, 0, 0];
  let abandoned = false;

  const report = (node: ParsedNode, message: string): null => {
    problems.push(source.problem(node.range[0], message));
    return null;
  };
  const abandon = (node: ParsedNode, message: string): null => {
    abandoned = true;
    return report(node, message);
  };

  function read(node: ParsedNode | null, depth: number, isKey = false): Json {
    if (node === null || abandoned) return null;
    const [sizeBefore, deepestBefore] = [size, deepest];
    deepest = depth;
    const value = depth > MAX_DEPTH ? null : readContent(node, depth, isKey);
    if (deepest > MAX_DEPTH && !abandoned) abandon(node, TOO_DEEP);
    if (node.anchor)
      anchors.set(node.anchor, { value, size: size - sizeBefore, height: deepest - depth });
    deepest = Math.max(deepest, deepestBefore);
    values?.set(node, value);
    return value;
  }

  function readContent(node: ParsedNode, depth: number, isKey: boolean): Json {
    size += NODE_SIZE;
    if (isScalar(node)) return readScalar(node, isKey);
    if (isSeq(node)) return node.items.map((item) => read(item, depth + 1));
    if (!isAlias(node)) return readMap(node, depth);

    const anchored = anchors.get(node.source);
    if (!anchored)
      return report(
        node,
        `the alias *${node.source} has no complete anchor before it; quote it if it is text`,
      );
    size += anchored.size;
    aliasedSize += anchored.size;
    deepest = depth + anchored.height;
    return aliasedSize > MAX_ALIASED_SIZE
      ? abandon(node, 'aliases expand this document too far')
      : anchored.value;
  }

  function readScalar(node: Scalar.Parsed, isKey: boolean): Json {
    const text = node.source;
    size += text.length;
    const tag = node.tag?.replace('tag:yaml.org,2002:', '');
    if (tag === 'binary') {
      const bytes = Buffer.from(text, 'base64');
      return isUtf8(bytes)
        ? bytes.toString()
        : report(node, 'these bytes have no JSON form; drop !!binary to keep them as base64');
    }
    if (tag ? !['int', 'float', 'bool', 'null'].includes(tag) : node.type !== 'PLAIN') return text;
    const slip = tag ? undefined : slipInPlainScalar(text, isKey);
    if (slip) problems.push(source.problem(node.range[0], slip));
    if (isKey && dialect === 'editor') return text;
    const value = readPlainScalar(text, dialect);
    if (tag && typeof value === 'string') return report(node, `this value is not a valid !!${tag}`);
    return Number.isNaN(value)
      ? report(node, `${text} has no JSON form; quote it if it is text`)
      : value;
  }

  function readMap(node: YAMLMap.Parsed, depth: number): JsonMap {
    const map: Record<string, Json> = {};
    const written = new Set<string>();
    for (const pair of node.items) {
      const key = read(pair.key, depth + 1, true);
      const value = read(pair.value, depth + 1);
      if (abandoned) break;
      if (isMergeKey(pair.key)) {
        for (const merged of isList(value) ? value : [value]) {
          if (!isMap(merged))
            report(pair.key, `"<<" takes a map or a list of maps, not ${describeType(merged)}`);
          else
            for (const name of Object.keys(merged))
              if (!Object.hasOwn(map, name)) putField(map, name, merged[name]!);
        }
      } else if (typeof key === 'object') {
        report(pair.key, `${describeType(key)} cannot be a key`);
      } else if (written.has(String(key))) {
        report(pair.key, `duplicate key "${key}"`);
      } else {
        written.add(String(key));
        putField(map, String(key), value);
      }
    }
    return map;
  }

  return read(root, 0);
}
