import { hasCode, messageOf, textError, type Problem } from '../../document/errors.ts';
import { KINDS, type Filters } from '../../filters/registry.ts';
import { decode } from '../../formats/encoding.ts';
import { BUILTIN_SCHEMAS, type SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import { moved, readEntries, type Entry } from './documents.ts';

/** A text of rules, and the file or ConfigMap key that it is known by. */
export interface RuleSource {
  readonly file: string;
  /** Bytes are decoded as a file's would be. */
  readonly text: string | Uint8Array;
}

export interface LoadOptions {
  /** Whether the rules will be served: each must then name its kinds, and filters for files are refused. */
  readonly admission?: boolean;
  /** Whether a rule's own tests must pass for it to load. They must, by default. */
  readonly tests?: boolean;
  /** When tests must have ended, on the clock of `performance.now()`. */
  readonly deadline?: number;
  /** More filters for `kind` to name. */
  readonly filters?: Filters;
}

/** A document that did not load. */
export interface Rejection {
  readonly source: string;
  /** Absent when the document is too broken to tell. */
  readonly name: string | undefined;
  readonly errors: readonly Problem[];
  /** Present when it compiled, and was rejected for its tests or its name. */
  readonly rule: Rule | undefined;
}

export interface LoadedRules {
  readonly rules: RuleSet;
  readonly rejected: readonly Rejection[];
  readonly warnings: readonly Problem[];
}

/** Loads rules once. Throws every mistake in them at once. */
export function loadRules(
  sources: readonly RuleSource[],
  options: LoadOptions = {},
  schemas?: SchemaCatalog,
): LoadedRules {
  const loaded = new RuleLoader(options).load(sources, schemas);
  if (loaded.rejected.length > 0) throw textError(loaded.rejected.flatMap(({ errors }) => errors));
  return loaded;
}

interface Compiled {
  readonly entries: readonly Entry[];
  readonly schemas: SchemaCatalog;
}

/**
 * Loads rules again and again as they are edited. Only documents that changed are compiled anew; a broken rule does
 * not stop the others, and keeps its last good version.
 */
export class RuleLoader {
  #compiled = new Map<string, Map<string, Compiled>>();
  #previous: readonly Rule[] = [];
  /** The rules that are serving in place of a broken edit. */
  #standIns = new Set<Rule>();

  constructor(private readonly options: LoadOptions = {}) {}

  /** Of two rules with one name, the first in `sources` loads. */
  load(sources: readonly RuleSource[], schemas: SchemaCatalog = BUILTIN_SCHEMAS): LoadedRules {
    const compiled = new Map<string, Map<string, Compiled>>();
    const rules = new Map<string, Rule>();
    const standIns = new Set<Rule>();
    const [rejected, warnings]: [Rejection[], Problem[]] = [[], []];

    for (const source of sources) {
      const { file } = source;
      const { text, errors } = textOf(source);
      const documents = compiled.get(file) ?? new Map<string, Compiled>();
      compiled.set(file, documents);
      const broken: { name: string | undefined; isNew: boolean }[] = [];
      if (errors) {
        rejected.push({ source: file, name: undefined, errors, rule: undefined });
        broken.push({ name: undefined, isNew: true });
      }
      for (const { part, line } of splitDocuments(text)) {
        const known = this.#compiled.get(file)?.get(part);
        documents.set(part, this.#compile(part, file, schemas, known));
        for (const entry of documents.get(part)!.entries) {
          const { name, rule } = entry;
          const twin = rule && rules.get(rule.name);
          if (rule && !twin && entry.errors.length === 0) rules.set(rule.name, rule);
          if (!twin && entry.errors.length + entry.warnings.length === 0) continue;

          const placed = moved(entry, (problem) => ({ ...problem, line: problem.line + line }));
          const clash = twin
            ? [{ ...placed.start, message: `there is a rule "${name}" already, in ${twin.source}` }]
            : [];
          warnings.push(...placed.warnings);
          if (twin || entry.errors.length > 0)
            rejected.push({ source: file, name, errors: [...clash, ...placed.errors], rule });
          if (entry.errors.length > 0) broken.push({ name, isNew: !known });
        }
      }
      for (const rule of broken.length > 0 ? this.#previous : []) {
        // A document too broken to name may have been any rule that went missing when it broke.
        const wasIt = broken.some(({ name, isNew }) =>
          name ? name === rule.name : isNew || this.#standIns.has(rule),
        );
        if (rule.source === file && wasIt && !rules.has(rule.name))
          standIns.add(rules.set(rule.name, rule).get(rule.name)!);
      }
    }
    [this.#compiled, this.#previous, this.#standIns] = [compiled, [...rules.values()], standIns];
    return { rules: new RuleSet(rules.values()), rejected, warnings };
  }

  #compile(
    text: string,
    file: string,
    schemas: SchemaCatalog,
    known: Compiled | undefined,
  ): Compiled {
    // New schemas may know the field that a test failed on, or that a warning was about.
    const isClean = ({ errors, warnings }: Entry): boolean => errors.length + warnings.length === 0;
    if (known && (known.schemas === schemas || known.entries.every(isClean))) return known;
    const { admission = false, tests = true, deadline, filters } = this.options;
    const kinds = filters ? new Map([...KINDS, ...filters]) : KINDS;
    return {
      entries: readEntries(text, file, { kinds, admission, tests, schemas, deadline }),
      schemas,
    };
  }
}

function textOf({ file, text }: RuleSource): { text: string; errors?: readonly Problem[] } {
  try {
    return { text: typeof text === 'string' ? text : decode(text, file).text };
  } catch (error) {
    const errors = hasCode(error, 'INVALID_TEXT')
      ? error.problems
      : [{ file, line: 1, column: 1, message: messageOf(error) }];
    return { text: '', errors };
  }
}

/** A text's documents, each with the number of lines before it. In YAML, `---` at the margin always starts one. */
function splitDocuments(text: string): { part: string; line: number }[] {
  // A directive belongs to the document after it.
  const parts = /^%/m.test(text) ? [text] : text.split(/(?<=\n)(?=---\s)/);
  let lines = 0;
  return parts.map((part) => {
    const line = lines;
    for (let index = part.indexOf('\n'); index >= 0; index = part.indexOf('\n', index + 1)) lines++;
    return { part, line };
  });
}
