import { nearest, suggest } from '../../document/nearest.ts';
import type { Gvk } from '../../document/resource.ts';
import type { Mistake } from '../../filters/options.ts';
import { builtinKinds, findBuiltin } from '../../kubernetes/schema/builtin.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { SHORT_NAMES } from '../../kubernetes/short-names.ts';
import { matchesKind, type KindPattern } from '../kinds.ts';
import type { Rule } from '../rule.ts';

/** A kind that a rule names, and whose schema is known. */
export interface KnownKind extends Gvk {
  readonly schema: Schema;
}

/** The first kind with a schema that a pattern names. A wildcard names none. */
export function knownKindOf(pattern: KindPattern, schemas: SchemaCatalog): KnownKind | undefined {
  if (!pattern.kind) return undefined;
  const given = schemas.given.find(({ gvk }) => matchesKind(pattern, gvk));
  const gvk = given?.gvk ?? builtinKinds().find((each) => matchesKind(pattern, each));
  return gvk && { ...gvk, schema: schemas.find(gvk)! };
}

/** Those of a rule's kinds that are known. */
export function knownKinds({ match }: Rule, schemas: SchemaCatalog): KnownKind[] {
  return (match.kinds ?? []).flatMap((pattern) => knownKindOf(pattern, schemas) ?? []);
}

/** Conditions that never hold, or that can be dodged. */
export function lintMatch(rule: Rule, schemas: SchemaCatalog): Mistake[] {
  const ofSubresources = lintSubresources(rule, schemas);
  const lookups = [...rule.lookups].flatMap(([name, { kind }]) =>
    lintKind(kind, ['lookups', name, 'kind'], schemas),
  );
  return [
    ...(rule.match.kinds ?? []).flatMap((kind) => lintKind(kind, ['match', 'kinds'], schemas)),
    ...rule.exclude.flatMap(({ kinds = [] }) =>
      kinds.flatMap((kind) => lintKind(kind, ['exclude'], schemas)),
    ),
    ...lookups,
    ...lintExisting(rule),
    ...(ofSubresources.length > 0 ? ofSubresources : lintEscape(rule)),
  ];
}

function lintExisting({ existing, match }: Rule): Mistake[] {
  if (!existing || match.operations.includes('UPDATE')) return [];
  const message = 'stored objects are reached by an update, so add UPDATE to match.operations';
  return [{ location: ['existing'], message, inKey: true }];
}

function lintKind(pattern: KindPattern, location: string[], schemas: SchemaCatalog): Mistake[] {
  const meant = knownKindOf(pattern, schemas) ? undefined : likelyMeant(pattern);
  const message = `"${pattern.kind}" is no built-in kind; did you mean "${meant}"?`;
  return meant ? [{ location, message }] : [];
}

/**
 * The built-in kind that a name, which may as well be a custom kind's, is short for or close to.
 */
function likelyMeant({ group, kind }: KindPattern): string | undefined {
  if (kind === undefined) return undefined;
  const kinds = builtinKinds().filter((each) => group === undefined || each.group === group);
  const names = kinds.map((each) => each.kind);
  const lower = kind.toLowerCase();
  const long = SHORT_NAMES.get(lower) ?? SHORT_NAMES.get(lower.replace(/s$/, ''));
  if (long && names.includes(long)) return long;
  const close = group === undefined && kind.length >= 4 ? nearest(kind, names, 2) : undefined;
  return close === kind ? undefined : close;
}

function lintSubresources(rule: Rule, schemas: SchemaCatalog): Mistake[] {
  const { subresources, labels, objectSelector, annotations, kinds: patterns = [] } = rule.match;
  if (subresources.length === 0) return [];
  const kinds = knownKinds(rule, schemas);
  if (kinds.length < patterns.length) return [];
  const location = ['match', 'subresources'];
  if (subresources.includes('scale') && (labels ?? objectSelector ?? annotations)) {
    const message = 'a Scale has no labels or annotations, so this rule will never match one';
    return [{ location, message }];
  }
  if (kinds.length === 0 || !kinds.every(findBuiltin)) return [];
  const offered = new Set(kinds.flatMap((gvk) => findBuiltin(gvk)!.subresources));
  return subresources
    .filter((name) => !offered.has(name))
    .map((name) => ({
      location,
      message: `its kinds have no subresource "${name}"${suggest(name, offered)}`,
    }));
}

function lintEscape({ hasDenyStep, match }: Rule): Mistake[] {
  if (!hasDenyStep || !match.labels || !match.operations.includes('UPDATE')) return [];
  const message =
    'an update can escape this rule by changing its labels; ' +
    'write "objectSelector" for "labels", which also matches the stored object';
  return [{ location: ['match', 'labels'], message, inKey: true }];
}
