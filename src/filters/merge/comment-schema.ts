import { asMap, withField, type Json, type JsonMap } from '../../document/json.ts';
import type { Node } from '../../formats/syntax/tree.ts';
import type { YamlDocument } from '../../formats/yaml.ts';
import { BUILTIN_SCHEMAS } from '../../kubernetes/schema/catalog.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';

const POD = { group: '', version: 'v1', kind: 'Pod' };
const SCHEMA_COMMENT = /#\s*(\{.*"(?:x-kubernetes-patch-strategy|\$ref)".*)/;

/** Whether any comment in a document may hold a schema. */
export function hasSchemaComment({ source, start, end }: YamlDocument): boolean {
  return SCHEMA_COMMENT.test(source.text.slice(start, end));
}

/**
 * A schema with what the documents say in comments laid over it: `ports: #
 * {"x-kubernetes-patch-strategy": …}`.
 */
export function withCommentSchemas(
  base: Schema | undefined,
  documents: readonly YamlDocument[],
): Schema | undefined {
  return documents.filter(hasSchemaComment).reduce((schema, { root, source: { text } }) => {
    // A comment may refer to the definitions of its own kind or, for an unknown kind, to those of a
    // Pod.
    const home = schema ?? BUILTIN_SCHEMAS.find(POD)!;
    const keywords = overlay(root, schema, home, text);
    return keywords ? home.derive(keywords) : schema;
  }, base);
}

/** The keywords of a node's schema, if a comment below it changes them. */
function overlay(
  node: Node | null,
  schema: Schema | undefined,
  home: Schema,
  text: string,
): JsonMap | undefined {
  let keywords: JsonMap | undefined;
  const current = (): JsonMap => keywords ?? schema?.keywords ?? {};
  if (node?.kind === 'list') {
    for (const element of node.entries) {
      const items = overlay(element.node, home.derive(current()).items, home, text);
      if (items) keywords = { ...current(), items };
    }
  } else if (node?.kind === 'map' && !node.flow) {
    for (const { key, node: value } of node.entries) {
      if (key?.kind !== 'scalar') continue;
      const name = key.text;
      const declared = declaredAt(text, key.start);
      const child =
        overlay(value, declared ? home.derive(declared) : schema?.field(name), home, text) ??
        declared;
      if (child) {
        keywords = {
          ...current(),
          properties: withField(asMap(current()['properties']), name, child),
        };
      }
    }
  }
  return keywords;
}

/** The schema in a comment on a key's line, or alone on the line above. */
function declaredAt(text: string, offset: number): JsonMap | undefined {
  const start = text.lastIndexOf('\n', offset) + 1;
  const end = text.indexOf('\n', offset);
  const above = text.slice(text.lastIndexOf('\n', start - 2) + 1, start).trim();
  const line = text.slice(start, end < 0 ? undefined : end);
  const lines = above.startsWith('#') ? `${line}\n${above}` : line;
  const json = SCHEMA_COMMENT.exec(lines)?.[1];
  try {
    return json === undefined ? undefined : asMap(JSON.parse(json) as Json);
  } catch {
    return undefined;
  }
}
