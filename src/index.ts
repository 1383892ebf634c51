// The library. All that is exported here is a promise for later releases; docs/library.md shows
// each part.
import { admit } from './admission/admit.ts';
import { respond } from './admission/response.ts';
import { readReview, type AnsweredReview } from './admission/review.ts';
import { withConstantsCopied } from './document/constants.ts';
import { diff, type PatchOperation } from './document/diff.ts';
import {
  formatProblem,
  InputError,
  messageOf,
  textError,
  type Problem,
} from './document/errors.ts';
import type { Json, JsonMap } from './document/json.ts';
import { parsePath } from './document/path.ts';
import { defineFilter, updateAt, type FilterDefinition } from './filters/filter.ts';
import { data } from './filters/options.ts';
import { KINDS } from './filters/registry.ts';
import { rewrite } from './formats/edit.ts';
import { parseJson, printJson } from './formats/json.ts';
import { objectsIn, problemAt } from './formats/objects.ts';
import { parseManifests, parseText, warningsOf } from './formats/read.ts';
import { mutateObjects, surroundingsOfManifests, writeResults } from './manifests/mutate.ts';
import { loadRules as compileRules } from './rules/load/loader.ts';
import { mutate } from './rules/mutate.ts';
import { surroundingsOf } from './rules/surroundings.ts';

export { InputError };
export type { AnsweredReview, Json, JsonMap, PatchOperation };

/** Rules, checked and compiled. */
export interface Rules {
  /** What looks wrong in them without being an error. */
  readonly warnings: readonly string[];
  /** Runs them on one object, which is not changed. */
  mutate(object: Json, options?: RunOptions & { readonly request?: JsonMap }): Mutation;
  /**
   * Runs them on every document of a text, as `graft apply` does. Throws if one is denied or a rule
   * fails.
   */
  apply(text: string, options?: ApplyOptions): string;
  /** Answers an AdmissionReview, as `graft serve` does. */
  review(review: Json, options?: RunOptions): AnsweredReview;
}

export interface RunOptions {
  /** CRDs, Namespaces, and objects for look-ups. A `List` stands for its items. */
  readonly context?: readonly Json[];
  readonly now?: Date;
}

export interface TextOptions {
  /** Names the text in messages. Its extension tells the format, which is otherwise detected. */
  readonly file?: string;
}

export interface ApplyOptions extends RunOptions, TextOptions {
  /** Is called with each warning about the text, and each that a rule gives. */
  readonly onWarning?: (message: string) => void;
}

export interface Mutation {
  /** The very object that was given, if nothing changed. */
  readonly object: Json;
  readonly patch: readonly PatchOperation[];
  readonly allowed: boolean;
  readonly denials: readonly string[];
  readonly warnings: readonly string[];
  /** The rules that could not do their work. None of their changes are in the result. */
  readonly failures: readonly string[];
}

/** A filter of one's own, which a step names by `kind`. */
export interface CustomFilter {
  /** The keys that such a step may have. */
  readonly options?: readonly string[];
  /**
   * Runs once for each step, on load, and throws if the options are wrong. Its result gives a
   * node's new value.
   */
  create(options: JsonMap): (node: Json) => Json;
}

/** Loads rules from YAML or JSON. Throws an InputError that lists every mistake in them. */
export function loadRules(
  text: string | Uint8Array,
  {
    file = 'rules',
    filters = {},
  }: TextOptions & { readonly filters?: Readonly<Record<string, CustomFilter>> } = {},
): Rules {
  const definitions = new Map(
    Object.entries(filters).map(([kind, filter]) => [kind, toDefinition(kind, filter)]),
  );
  const { rules, warnings } = compileRules([{ file, text }], { filters: definitions });
  if (rules.rules.length === 0) throw new InputError(`there is no rule in ${file}`);
  return {
    warnings: warnings.map(formatProblem),

    mutate(given, { request, context, now } = {}) {
      const options = { ...surroundingsOf({ context }), now };
      const outcome = mutate(rules, { object: given, request }, options);
      const { allowed, denials, warnings, failures } = outcome;
      const object = withConstantsCopied(outcome.object);
      return {
        object,
        patch: diff(given, object),
        allowed,
        denials,
        warnings,
        failures: failures.map(({ message }) => message),
      };
    },

    apply(manifests, { file = 'text', context, now, onWarning } = {}) {
      const warn = (problem: Problem): void => onWarning?.(formatProblem(problem));
      const parsed = parseManifests(manifests, file);
      warningsOf(parsed).forEach(warn);
      const objects = objectsIn(parsed);
      const surroundings = surroundingsOfManifests(objects, { context });
      const mutated = mutateObjects(rules, objects, { ...surroundings, now });
      for (const { object, outcome } of mutated) {
        for (const message of outcome.warnings) warn(problemAt(object, message));
      }
      const refusals = mutated.flatMap(({ object, outcome: { denials, failures } }) =>
        [...denials, ...failures.map(({ message }) => message)].map((message) =>
          problemAt(object, message),
        ),
      );
      if (refusals.length > 0) throw textError(refusals);
      return writeResults(parsed, mutated, warn).text;
    },

    review(review, { context, now } = {}) {
      const request = readReview(review);
      return respond(
        request.uid,
        admit(
          rules,
          { object: request['object'] ?? null, request },
          { ...surroundingsOf({ context }), now },
        ),
      );
    },
  };
}

/**
 * Gives each document of a text the value that `change` returns for a copy of it, and changes no
 * other byte.
 */
export function editText(
  text: string,
  change: (document: Json) => Json,
  { file = 'text' }: TextOptions = {},
): string {
  const parsed = parseText(text, file, 'editor');
  return rewrite(
    parsed,
    parsed.documents.map(({ value }) => (value === null ? null : changeCopy(value, change))),
  );
}

const SELF = parsePath('.');

function toDefinition(kind: string, filter: CustomFilter): FilterDefinition {
  if (KINDS.has(kind)) throw new InputError(`there is a filter "${kind}" already`);
  return defineFilter(
    Object.fromEntries((filter.options ?? []).map((key) => [key, data.optional()])),
    (options) => {
      try {
        const change = filter.create(options as JsonMap);
        return (document, scope) =>
          updateAt(document, SELF, scope, (node) => changeCopy(node ?? null, change));
      } catch (error) {
        throw new InputError(messageOf(error), { cause: error });
      }
    },
  );
}

/**
 * Graft's values are shared and never changed in place. A caller's function gets a copy, and must
 * give back data.
 */
function changeCopy(value: Json, change: (copy: Json) => Json): Json {
  const changed: unknown = change(parseJson(printJson(value)));
  if (changed === undefined || changed instanceof Promise) {
    throw new InputError('the function must return the new value, and cannot be async');
  }
  return parseJson(printJson(changed));
}
