/**
 * Loading: texts in, a RuleSet out. `documents.ts` finds the rules in a text, `compile.ts` checks
 * each against `syntax.ts` and compiles it, and `lint.ts` warns of what only looks wrong.
 */
import { textError, type Problem } from '../../document/errors.ts';
import { KINDS, type Filters } from '../../filters/registry.ts';
import { BUILTIN_SCHEMAS, type SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import { moved, readEntries, type Entry } from './documents.ts';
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

/** One document's entries, and the schemas that they were checked against. */
interface Compiled {
  readonly entries: readonly Entry[];
  readonly schemas: SchemaCatalog;
}

/** A document that does not compile. */
interface Broken {
  readonly name: string | undefined;
  /** Whether it has changed since the last load. */
  readonly isNew: boolean;
}

/** What one load has gathered so far. */
interface Load {
  /** By source, then by the document's text. */
  readonly compiled: Map<string, Map<string, Compiled>>;
  readonly rules: Map<string, Rule>;
  /** The last good versions that serve in place of a broken edit. */
  readonly standIns: Set<Rule>;
  readonly rejected: Rejection[];
  readonly warnings: Problem[];
}

function emptyLoad(): Load {
  return { compiled: new Map(), rules: new Map(), standIns: new Set(), rejected: [], warnings: [] };
}

/**
 * Loads rules again and again as they are edited. Only documents that changed are compiled anew. A
 * broken rule does not stop the others, and keeps its last good version.
 */
export class RuleLoader {
  #previous = emptyLoad();

  constructor(private readonly options: LoadOptions = {}) {}

  /** Of two rules with one name, the first in `sources` loads. */
  load(sources: readonly RuleSource[], schemas: SchemaCatalog = BUILTIN_SCHEMAS): LoadedRules {
    const load = emptyLoad();
    for (const source of sources) {
      const broken = this.#read(source, schemas, load);
      if (broken.length > 0) this.#keepLastGood(source.file, broken, load);
    }
    this.#previous = load;
    const { rules, rejected, warnings } = load;
    return { rules: new RuleSet(rules.values()), rejected, warnings };
  }

  /** Adds a source's rules to the load, and gives its broken documents. */
  #read(source: RuleSource, schemas: SchemaCatalog, load: Load): Broken[] {
    const { file } = source;
    const { documents, errors } = documentsOf(source);
    if (errors) {
      load.rejected.push({ source: file, name: undefined, errors, rule: undefined });
      return [{ name: undefined, isNew: true }];
    }
    const ofFile = load.compiled.get(file) ?? new Map<string, Compiled>();
    load.compiled.set(file, ofFile);
    const broken: Broken[] = [];
    for (const { text, linesBefore } of documents) {
      const known = this.#previous.compiled.get(file)?.get(text);
      const compiled =
        known && isCurrent(known, schemas) ? known : this.#compile(text, file, schemas);
      ofFile.set(text, compiled);
      for (const entry of compiled.entries) {
        addEntry(entry, file, linesBefore, load);
        if (entry.errors.length > 0) broken.push({ name: entry.name, isNew: !known });
      }
    }
    return broken;
  }

  #compile(text: string, file: string, schemas: SchemaCatalog): Compiled {
    const { filters, ...options } = this.options;
    const kinds = filters ? new Map([...KINDS, ...filters]) : KINDS;
    const defaults = { admission: false, tests: true };
    return {
      entries: readEntries(text, file, { ...defaults, ...options, kinds, schemas }),
      schemas,
    };
  }

  #keepLastGood(file: string, broken: readonly Broken[], load: Load): void {
    for (const rule of this.#previous.rules.values()) {
      if (rule.source !== file || load.rules.has(rule.name)) continue;
      // A document too broken to name may have been any rule that went missing when it broke.
      const wasIt = broken.some(({ name, isNew }) =>
        name ? name === rule.name : isNew || this.#previous.standIns.has(rule),
      );
      if (!wasIt) continue;
      load.rules.set(rule.name, rule);
      load.standIns.add(rule);
    }
  }
}

const isClean = ({ errors, warnings }: Entry): boolean => errors.length + warnings.length === 0;

/** New schemas may know the field that a test failed on, or that a warning was about. */
function isCurrent(compiled: Compiled, schemas: SchemaCatalog): boolean {
  return compiled.schemas === schemas || compiled.entries.every(isClean);
}

function addEntry(entry: Entry, source: string, linesBefore: number, load: Load): void {
  const { name, rule } = entry;
  const twin = rule && load.rules.get(rule.name);
  if (rule && !twin && entry.errors.length === 0) load.rules.set(rule.name, rule);
  if (!twin && isClean(entry)) return;

  const placed = moved(entry, (problem) => ({ ...problem, line: problem.line + linesBefore }));
  const errors = [...placed.errors];
  if (twin) {
    const message = `there is a rule "${name}" already, in ${twin.source}`;
    errors.unshift({ ...placed.start, message });
  }
  load.warnings.push(...placed.warnings);
  if (errors.length > 0) load.rejected.push({ source, name, errors, rule });
}
