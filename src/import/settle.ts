// The old tools run a policy once, and graft runs a rule until it changes nothing. This finds where
// a rule would act on its own result, and makes it stop after what the first run gave.
import * as cel from './cel.ts';
import type { Cel } from './cel.ts';
import {
  below,
  Computed,
  dataAsCel,
  expressionsIn,
  mapComputed,
  optionalAt,
  when,
  type Change,
  type Each,
  type Key,
  type Write,
} from './changes.ts';
import { refuse, type Draft } from './draft.ts';
import { formatKind } from './match.ts';
import {
  fieldAt,
  mayBeSame,
  operationsIn,
  sourcesOf,
  type Field,
  type Operation,
} from './operations.ts';
import { inlined, overlap, readsOf, ROOTS, trailOf, withElement } from './reads.ts';
import type { Origins, Trail } from './reads.ts';
import { settledValue } from './settle-value.ts';

/** What surrounds a write. */
interface Scope {
  readonly origins: Origins;
  readonly loops: readonly Each[];
  readonly conditions: readonly Cel[];
}

interface ScopedWrite extends Scope {
  readonly write: Write;
  readonly trail: Trail;
}

/** The note on a policy that appends. */
export const ADDS_TO_LIST_ONCE =
  'The policy adds to a list each time it runs. This rule gives what its first run gave, and ' +
  'adds nothing that the list has already.';

/** Changes a draft so that a second run leaves the result of the first as it is. */
export function settle(draft: Draft): void {
  draft.mutations.forEach((mutation, at) => {
    draft.mutations[at] = mapWrites(mutation, rootScope(draft), (each) => [settled(each, draft)]);
  });
  draft.mutations.forEach((mutation, at) => {
    const notYetMade = writesOf(draft, draft.mutations.slice(at).flat());
    draft.mutations[at] = mapWrites(mutation, rootScope(draft), (each) => {
      checkPatches(each, notYetMade, draft);
      return untilInputsChange(each, notYetMade, draft);
    });
  });
}

const rootScope = (draft: Draft): Scope => ({
  origins: ROOTS,
  loops: [],
  conditions: [draft.match.if ?? 'true'],
});

function mapWrites(
  changes: readonly Change[],
  scope: Scope,
  change: (write: ScopedWrite) => Change[],
): Change[] {
  return changes.flatMap((each) => {
    if ('verb' in each) {
      return change({ ...scope, write: each, trail: trailOf(each.place, scope.origins) ?? [] });
    }
    if ('when' in each) {
      const conditions = [...scope.conditions, each.when];
      return when(each.when, mapWrites(each.changes, { ...scope, conditions }, change));
    }
    const origins = withElement(scope.origins, each.each, each.place);
    const inside = { ...scope, origins, loops: [...scope.loops, each] };
    return { ...each, changes: mapWrites(each.changes, inside, change) };
  });
}

/** Each write among some changes, with what surrounds it. */
export function writesOf(draft: Draft, changes: readonly Change[]): ScopedWrite[] {
  const writes: ScopedWrite[] = [];
  mapWrites(changes, rootScope(draft), (each) => {
    if (each.write.verb !== 'deny') writes.push(each);
    return [];
  });
  return writes;
}

const readsIn = (sources: readonly Cel[], origins: Origins, draft: Draft): Trail[] =>
  sources.flatMap((source) => readsOf(inlined(source, draft.variables), origins));

/** A write that does not build on what it wrote itself. */
function settled({ write, trail, origins, conditions }: ScopedWrite, draft: Draft): Write {
  const asksFirst = (list: Trail): boolean =>
    readsIn(conditions, origins, draft).some((read) => overlap(read, list));
  if (write.repeats && !asksFirst(trail)) draft.notes.add(ADDS_TO_LIST_ONCE);
  const isByPosition = write.verb === 'remove' && typeof write.place.keys.at(-1) === 'number';
  if (isByPosition && !asksFirst(trail.slice(0, -1))) {
    refuse('it removes by position, so each run would take another element from the list');
  }
  if (write.verb === 'default' || write.verb === 'ensure') return write;

  const change = (source: Cel, keys: readonly Key[]): Cel => {
    const whole = inlined(source, draft.variables);
    const target = trailOf(below(write.place, ...keys), origins) ?? [];
    const known = conditions.map((each) => inlined(each, draft.variables));
    const result = settledValue(whole, { target, origins, conditions: known, notes: draft.notes });
    return result === whole ? source : result;
  };
  if (write.verb !== 'patch') return { ...write, value: mapComputed(write.value, change) };
  const operations = dataAsCel(write.value);
  const guarded = change(operations, []);
  return guarded === operations ? write : { ...write, value: new Computed(guarded) };
}

/**
 * A value may be computed from a field that the rule goes on to change. It is then written only
 * while that change is still to come, or where its own field is missing.
 */
function untilInputsChange(
  own: ScopedWrite,
  others: readonly ScopedWrite[],
  draft: Draft,
): Change[] {
  const { write, origins, trail } = own;
  if (!['set', 'merge', 'ensure'].includes(write.verb)) return [write];
  const reads = readsIn(expressionsIn([write]), origins, draft);
  const sources = others.filter(
    (other) =>
      other.trail.length > 0 &&
      !overlap(other.trail, trail) &&
      reads.some((read) => overlap(read, other.trail)),
  );
  if (sources.length === 0) return [write];
  const field = sources[0]!.trail.join('.');
  const canGuard = write.verb === 'set' || Array.isArray(write.value);
  if (
    !canGuard ||
    sources.some((other) => !['set', 'default', 'remove'].includes(other.write.verb))
  ) {
    draft.notes.add(noteOnLaterWrite(field, 'it'));
    return [write];
  }
  draft.notes.add(
    `The policy computes ${trail.join('.')} from ${field}, and then changes that. This rule gives ` +
      'what its first run gave, and keeps that value once the change is made.',
  );
  const pending = cel.or(...sources.map((other) => isPending(other, own)));
  if (write.verb === 'set') {
    return when(cel.or(cel.not(cel.hasValue(optionalAt(write.place))), pending), [write]);
  }
  const options = write.options?.position === 'first' ? { position: 'first' } : {};
  return [
    ...when(pending, [write]),
    ...when(cel.not(pending), [{ ...write, verb: 'ensure', options }]),
  ];
}

/**
 * Where a patch takes part in that, there is no telling which of its operations are still to come.
 */
function checkPatches(own: ScopedWrite, others: readonly ScopedWrite[], draft: Draft): void {
  const operationsOf = ({ write }: ScopedWrite): Operation[] => {
    const value = inlined(dataAsCel(write.value), draft.variables);
    return write.verb === 'patch'
      ? operationsIn(value)
      : [{ target: fieldAt(write.place), sources: sourcesOf(value) }];
  };
  if (own.write.verb === 'default') return;
  const written = others
    .filter(
      ({ write }) => write.verb === 'patch' || (own.write.verb === 'patch' && write.verb === 'set'),
    )
    .flatMap(operationsOf)
    .map(({ target }) => target);
  // A condition on either field is taken to be the policy's own way to run once.
  const isAskedFor = (field: Field | undefined): boolean =>
    readsIn(own.conditions, own.origins, draft).some((keys) =>
      mayBeSame({ keys, isWhole: false }, field),
    );
  for (const { target, sources } of operationsOf(own)) {
    const changed = sources.find(
      (field) => !mayBeSame(field, target) && written.some((other) => mayBeSame(field, other)),
    );
    if (changed && !isAskedFor(target) && !isAskedFor(changed)) {
      refuse(
        `it computes a value from ${changed.keys.join('.')} and then patches that, so a second run would differ`,
      );
    }
  }
}

/** Whether a write would still change something, as seen from another. */
function isPending({ write, loops, conditions }: ScopedWrite, viewer: Scope): Cel {
  const present = optionalAt(write.place);
  const differs = {
    remove: cel.hasValue(present),
    default: cel.not(cel.hasValue(present)),
    set: cel.binary(cel.call(present, 'orValue', 'null'), '!=', dataAsCel(write.value)),
  }[write.verb as 'set' | 'default' | 'remove'];
  const own = conditions.filter((each) => !viewer.conditions.includes(each));
  const isShared = (loop: Each): boolean =>
    viewer.loops.some(({ each, list }) => each === loop.each && list === loop.list);
  return loops
    .filter((loop) => !isShared(loop))
    .reduceRight(
      (body, { list, each }) => cel.call(list, 'exists', each, body),
      cel.and(...own, differs),
    );
}

const noteOnLaterWrite = (field: string, writer: string): string =>
  `It reads ${field}, which ${writer} changes afterwards. Rules run until they settle, so it ` +
  'acts on that change too, as the policy did only when it was called again.';

/** Notes where a mutation of a policy would act on what a later one writes. */
export function noteLaterWrites(drafts: readonly Draft[]): void {
  const mutations = drafts
    .filter((draft) => !draft.settlesAlready)
    .flatMap((draft) =>
      draft.mutations.map((changes) => ({ draft, writes: writesOf(draft, changes) })),
    );
  mutations.forEach(({ draft, writes }, at) => {
    const reads = writes.flatMap(({ conditions, origins }) => readsIn(conditions, origins, draft));
    const lists = writes.flatMap(({ trail }) => (trail.includes('*') ? [trail] : []));
    for (const later of mutations.slice(at + 1).filter((each) => shareKind(draft, each.draft))) {
      const met = later.writes.find(({ write, trail }) => {
        const addsElements = write.verb === 'ensure' || Array.isArray(write.value);
        const loopsOverIt = lists.filter((list) => list[trail.length] === '*');
        const seen = addsElements ? [...reads, ...loopsOverIt] : reads;
        return (
          trail.length > 0 &&
          seen.some((read) => read.length >= trail.length && overlap(read, trail))
        );
      });
      const writer = later.draft === draft ? 'it' : `"${later.draft.name}"`;
      if (met) draft.notes.add(noteOnLaterWrite(met.trail.join('.'), writer));
    }
  });
}

function shareKind(a: Draft, b: Draft): boolean {
  const [first, second] = [a, b].map(({ match }) => match.kinds?.map(formatKind) ?? ['*']);
  return first!.some((kind) => kind === '*' || second!.includes(kind) || second!.includes('*'));
}
