/**
 * Loading: texts in, a RuleSet out. `documents.ts` finds the rules in a text, `compile.ts` checks
 * each against `syntax.ts` and compiles it, and `../lint` warns of what only looks wrong.
 */
import { textError, type Problem } from '../../document/errors.ts';
import { asMap, equal } from '../../document/json.ts';
import { KINDS, type Filters } from '../../filters/registry.ts';
import { BUILTIN_SCHEMAS, type SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import type { Tenant } from '../tenancy.ts';
import { compileRule } from './compile.ts';
import { moved, readEntries, type Entry } from './documents.ts';
import {
  standInsFor,
  unnamedTexts,
  type BrokenDocument,
  type GoodRule,
  type LastGood,
} from './last-good.ts';
import { documentsOf, type RuleSource } from './source.ts';

export type { RuleSource };

export interface LoadOptions {
  /** Whether the rules will be served: each must name its kinds, and use no filter for files. */
  readonly admission?: boolean;
  /** Whether to warn of rules that are right for files, but that a webhook would reject or fail. */
  readonly warnForAdmission?: boolean;
  /** Whether a rule's own tests must pass for it to load. They must, by default. */
  readonly tests?: boolean;
  /** When tests must have ended, on the clock of `performance.now()`. */
  readonly deadline?: number;
  /** The team that the rules are of, if any. They are checked for it, but not yet confined. */
  readonly tenant?: Tenant | undefined;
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
  /** By source: what a later load falls back on. */
  readonly lastGood: ReadonlyMap<string, LastGood>;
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

/** One document's entries, and the schemas that they were checked against. */
interface Compiled {
  readonly entries: readonly Entry[];
  readonly schemas: SchemaCatalog;
}

/** What one load has gathered so far. */
interface Load {
  /** By source, then by the document's text. */
  readonly compiled: Map<string, Map<string, Compiled>>;
  readonly rules: Map<string, Rule>;
  readonly lastGood: Map<string, LastGood>;
  readonly rejected: Rejection[];
  readonly warnings: Problem[];
}

function emptyLoad(): Load {
  return { compiled: new Map(), rules: new Map(), lastGood: new Map(), rejected: [], warnings: [] };
}

/**
 * Loads rules again and again as they are edited. Only documents that changed are compiled anew. A
 * broken rule does not stop the others, and keeps its last good version.
 */
export class RuleLoader {
  #previous = emptyLoad();
  readonly #kinds: Filters;

  constructor(private readonly options: LoadOptions = {}) {
    this.#kinds = options.filters ? new Map([...KINDS, ...options.filters]) : KINDS;
  }

  /**
   * Of two rules with one name, the first in `sources` loads. `lastGoodOf` is asked about sources
   * that have mistakes; by default it answers from the load before.
   */
  load(
    sources: readonly RuleSource[],
    schemas: SchemaCatalog = BUILTIN_SCHEMAS,
    lastGoodOf = (source: string): LastGood | undefined => this.#previous.lastGood.get(source),
  ): LoadedRules {
    const load = emptyLoad();
    for (const source of sources) {
      const { file } = source;
      const { good, broken } = this.#read(source, schemas, load);
      for (const standIn of broken.length > 0 ? standInsFor(broken, lastGoodOf(file)) : []) {
        const rule = load.rules.has(standIn.name) ? undefined : this.#restore(standIn, file);
        if (!rule) continue;
        load.rules.set(rule.name, rule);
        good.push(standIn);
      }
      load.lastGood.set(file, { source: file, rules: good, unnamed: unnamedTexts(broken) });
    }
    this.#previous = load;
    const { rules, rejected, warnings, lastGood } = load;
    return { rules: new RuleSet(rules.values()), rejected, warnings, lastGood };
  }

  /** Adds a source's rules to the load. Gives those, and its broken documents. */
  #read(
    source: RuleSource,
    schemas: SchemaCatalog,
    load: Load,
  ): { good: GoodRule[]; broken: BrokenDocument[] } {
    const { file } = source;
    const { documents, errors } = documentsOf(source);
    if (errors) {
      load.rejected.push({ source: file, name: undefined, errors, rule: undefined });
      return { good: [], broken: [{ name: undefined, text: '' }] };
    }
    const ofFile = load.compiled.get(file) ?? new Map<string, Compiled>();
    load.compiled.set(file, ofFile);
    const good: GoodRule[] = [];
    const broken: BrokenDocument[] = [];
    for (const { text, linesBefore } of documents) {
      const known = this.#previous.compiled.get(file)?.get(text);
      const compiled =
        known && isCurrent(known, schemas) ? known : this.#compile(text, file, schemas);
      ofFile.set(text, compiled);
      for (const entry of compiled.entries) {
        const added = addEntry(entry, file, linesBefore, load);
        if (added) good.push({ name: added.name, definition: added.definition });
        if (entry.errors.length > 0) broken.push({ name: entry.name, text });
      }
    }
    return { good, broken };
  }

  #compile(text: string, file: string, schemas: SchemaCatalog): Compiled {
    const options = { admission: false, tests: true, ...this.options, kinds: this.#kinds, schemas };
    return { entries: readEntries(text, file, options), schemas };
  }

  /** A last good version as a rule. Its tests passed then, and are not run again. */
  #restore({ name, definition }: GoodRule, file: string): Rule | undefined {
    const served = this.#previous.rules.get(name);
    if (served?.source === file && equal(served.definition, definition)) return served;
    const { admission = false } = this.options;
    const rule = compileRule(asMap(definition), file, {
      kinds: this.#kinds,
      admission,
      mistakes: [],
    });
    return rule?.name === name ? rule : undefined;
  }
}

const isClean = ({ errors, warnings }: Entry): boolean => errors.length + warnings.length === 0;

/** New schemas may know the field that a test failed on, or that a warning was about. */
function isCurrent(compiled: Compiled, schemas: SchemaCatalog): boolean {
  return compiled.schemas === schemas || compiled.entries.every(isClean);
}

/** Gives the entry's rule, if that loads. */
function addEntry(entry: Entry, source: string, linesBefore: number, load: Load): Rule | undefined {
  const { name, rule } = entry;
  const twin = rule && load.rules.get(rule.name);
  if (rule && !twin && entry.errors.length === 0) load.rules.set(rule.name, rule);
  if (!twin && isClean(entry)) return rule;

  const placed = moved(entry, (problem) => ({ ...problem, line: problem.line + linesBefore }));
  const errors = [...placed.errors];
  if (twin) {
    const message = `there is a rule "${name}" already, in ${twin.source}`;
    errors.unshift({ ...placed.start, message });
  }
  load.warnings.push(...placed.warnings);
  if (errors.length === 0) return rule;
  load.rejected.push({ source, name, errors, rule });
  return undefined;
}
