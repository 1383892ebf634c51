import { field, type Json } from '../../document/json.ts';
import { gvkOf, kindOf, nameOf, namespaceOf } from '../../document/resource.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { mergeThreeWay } from './three-way.ts';
import { merge } from './two-way.ts';

/**
 * A document of a stream. Its file, relative to the stream's directory, tells apart those that have
 * no name of their own.
 */
export interface Member {
  readonly value: Json;
  readonly file?: string;
}

/** What a merge of one stream into another gives. */
export interface MergedStream<T extends Member> {
  /**
   * The result for each document that was merged into, in its place; undefined where it is deleted.
   */
  readonly results: readonly (Json | undefined)[];
  /** The documents that only the other stream has. */
  readonly added: readonly T[];
}

/** The schema of a resource, given its versions, the one that is merged into first. */
type SchemaOf<T> = (versions: readonly T[]) => Schema | undefined;

/**
 * What makes two documents the same resource: group, version, kind, namespace and name. Undefined
 * with no name.
 */
export const identityOf = (object: Json): string | undefined =>
  nameOf(object) ? JSON.stringify([gvkOf(object), namespaceOf(object), nameOf(object)]) : undefined;

/** Merges each patch into the target that is the same resource. */
export function mergeStreams<T extends Member>(
  targets: readonly T[],
  patches: readonly T[],
  schemaOf: SchemaOf<T>,
): MergedStream<T> {
  const [into, from] = byIdentity([targets, patches], [targets]);
  const results = new Map<T, Json | undefined>(targets.map((target) => [target, target.value]));
  const added: T[] = [];
  for (const [identity, versions] of from!) {
    const target = into!.get(identity)?.[0];
    for (const patch of versions) {
      if (target) {
        results.set(target, merge(results.get(target), patch.value, schemaOf([target, patch])));
      } else if (field(patch.value, '$patch') !== 'delete') added.push(patch);
    }
  }
  return { results: targets.map((target) => results.get(target)), added };
}

/**
 * Brings an update to local documents. What either side added is kept, and what either side deleted
 * stays deleted.
 */
export function mergeStreamsThreeWay<T extends Member>(
  base: readonly T[],
  updated: readonly T[],
  local: readonly T[],
  schemaOf: SchemaOf<T>,
): MergedStream<T> {
  const [before, after, here] = byIdentity([base, updated, local]);
  const results = [...here!].map(([identity, versions]) => {
    const old = before!.get(identity)?.[0];
    const update = after!.get(identity)?.[0];
    const own = versions[0]!;
    if (!update) return old ? undefined : own.value;
    return mergeThreeWay(
      old?.value,
      update.value,
      own.value,
      schemaOf([own, update, ...(old ? [old] : [])]),
    );
  });
  const added = [...after!].filter(([identity]) => !before!.has(identity) && !here!.has(identity));
  return { results, added: added.flatMap(([, versions]) => versions) };
}

/**
 * Groups each stream by resource. With no name, or one that a `unique` stream repeats, its file and
 * place decide.
 */
function byIdentity<T extends Member>(
  streams: (readonly T[])[],
  unique = streams,
): Map<string, T[]>[] {
  const repeated = new Set<string | undefined>([undefined]);
  for (const stream of unique) {
    const seen = new Set<string | undefined>();
    for (const { value } of stream) {
      const identity = identityOf(value);
      if (seen.has(identity)) repeated.add(identity);
      seen.add(identity);
    }
  }
  // A lone fragment needs no kind or name to be meant for a lone document.
  const lone =
    streams.every((stream) => stream.length === 1) &&
    streams.some(([one]) => !identityOf(one!.value));
  return streams.map((stream) => {
    const groups = new Map<string, T[]>();
    const counts = new Map<string, number>();
    for (const member of stream) {
      let identity = lone ? '' : identityOf(member.value);
      if (repeated.has(identity)) {
        const alike = JSON.stringify([identity, kindOf(member.value), member.file]);
        counts.set(alike, (counts.get(alike) ?? 0) + 1);
        identity = `${alike} ${counts.get(alike)}`;
      }
      groups.set(identity!, [...(groups.get(identity!) ?? []), member]);
    }
    return groups;
  });
}
