import { summaryOf } from '../../cluster/existing/progress.ts';
import { diff } from '../../document/diff.ts';
import { InputError } from '../../document/errors.ts';
import { equal, type Json } from '../../document/json.ts';
import {
  apiVersionOf,
  describeResource,
  gvkOf,
  kindOf,
  nameOf,
  namespaceOf,
} from '../../document/resource.ts';
import { printJson } from '../../formats/json.ts';
import { printYaml } from '../../formats/print-yaml.ts';
import { reachesExisting } from '../../rules/existing/asking.ts';
import type { Standing } from '../../rules/existing/index.ts';
import { formatReason, Tally as ExistingTally } from '../../rules/existing/tally.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import type { Rule } from '../../rules/rule.ts';
import { printable, type Io } from '../io.ts';
import { unifiedDiff } from '../unified-diff.ts';
import type { Prospect } from './simulate.ts';
import { COLUMNS, Tally } from './tally.ts';

/** Tells what a preview finds: for people as it goes, and as JSON at the end. */
export class Report {
  readonly #tally: Tally;
  readonly #existing = new ExistingTally();
  readonly #reaching: readonly Rule[];
  readonly #results: object[] = [];
  readonly #unlisted: { resource: string; error: string }[] = [];

  constructor(
    rules: RuleSet,
    private readonly namespace: string | undefined,
    private readonly output: 'diff' | 'json',
    private readonly io: Io,
  ) {
    this.#tally = new Tally(rules);
    this.#reaching = rules.rules.filter(reachesExisting);
  }

  /** Says what is being listed, until anything else is written. */
  progress(text: string): void {
    this.io.progress.announce(text);
  }

  add(prospects: readonly Prospect[]): void {
    this.#tally.add(prospects);
    for (const prospect of newsIn(prospects)) {
      this.io.hasFinding ||= prospect.results.some(
        ({ result }) => result === 'denied' || result === 'failed',
      );
      if (this.output === 'json') this.#results.push(asData(prospect));
      else this.#show(prospect);
    }
  }

  /** Counts where a stored object stands with the rules that say `existing`. */
  addStandings(standings: readonly Standing[], object: Json): void {
    this.#existing.add(standings, describeResource(object));
  }

  couldNotList(resource: string, error: string): void {
    this.io.warn(`cannot list ${resource}: ${error}`);
    this.#unlisted.push({ resource, error });
  }

  /**
   * Throws, after all is told, if some kind could not be listed: a script must not take that for a
   * clean result.
   */
  finish(): void {
    const { objects, rules } = this.#tally;
    if (this.output === 'json') {
      const counts = Array.from(rules, ([rule, each]) => ({
        rule,
        ...each,
        ...(this.#reaching.some(({ name }) => name === rule) && {
          existing: this.#existing.of(rule),
        }),
      }));
      this.io.out.line(
        printJson({ results: this.#results, rules: counts, objects, unlisted: this.#unlisted }, 2),
      );
    } else this.#showCounts();
    const unlisted = this.#unlisted.map(({ resource }) => resource).join(', ');
    if (unlisted) throw new InputError(`the preview is incomplete: it lacks ${unlisted}`);
  }

  #show({ operation, before, after, results, warnings, denials }: Prospect): void {
    const { out } = this.io;
    const subject = printable(describeResource(before));
    const changers = results
      .flatMap(({ rule, result }) => (result === 'changed' ? rule : []))
      .join(', ');
    const ifAllowed = equal(before, after) ? 'pass unchanged' : `be changed by ${changers}`;
    const fate = denials.length > 0 ? 'be denied' : ifAllowed;
    out.line(out.paint('bold', `${subject}, on ${operation}, would ${fate}`));
    for (const denial of denials) out.line(`${out.paint('red', 'denied:')} ${printable(denial)}`);
    for (const warning of warnings) {
      out.line(`${out.paint('yellow', 'warning:')} ${printable(warning)}`);
    }
    const stored = { name: `${subject} (stored)`, parts: [printYaml(before)] };
    out.line(
      unifiedDiff(stored, { name: `${subject} (admitted)`, parts: [printYaml(after)] }, out.paint),
    );
  }

  #showCounts(): void {
    const { out } = this.io;
    const { objects, rules } = this.#tally;
    const width = Math.max('RULE'.length, ...[...rules.keys()].map(({ length }) => length));
    const row = (name: string, cells: readonly (string | number)[]): string =>
      name.padEnd(width) + cells.map((cell) => String(cell).padStart(9)).join('');
    out.line(out.paint('bold', row('rule', COLUMNS).toUpperCase()));
    for (const [name, counts] of rules) {
      out.line(
        row(
          name,
          COLUMNS.map((column) => counts[column]),
        ),
      );
    }
    const where =
      this.namespace === undefined
        ? 'all namespaces'
        : `the namespace ${printable(this.namespace)}`;
    const { listed, changed, denied } = objects;
    out.line(
      `\nOf ${listed} listed for ${where}, ${changed} would change and ${denied} would be denied.`,
    );
    for (const { name, mode } of this.#reaching) {
      const counts = this.#existing.of(name);
      out.line(printable(`${name}: ${summaryOf({ ...counts, mode })}`));
      for (const reason of counts.reasons) out.line(printable(`  ${formatReason(reason)}`));
    }
  }
}

/**
 * The prospects in which some rule acts or says what none did in those before. An UPDATE mostly
 * repeats a CREATE.
 */
function newsIn(prospects: readonly Prospect[]): Prospect[] {
  const told = new Set<string>();
  return prospects.filter(({ results, warnings }) => {
    const { size } = told;
    for (const { rule, result } of results) {
      if (result !== 'unchanged') told.add(`${rule} ${result}`);
    }
    for (const warning of warnings) told.add(warning);
    return told.size > size;
  });
}

const asData = ({ operation, before, after, results, warnings, denials }: Prospect): object => ({
  apiVersion: apiVersionOf(gvkOf(before)),
  kind: kindOf(before),
  namespace: namespaceOf(before) || undefined,
  name: nameOf(before),
  operation,
  allowed: denials.length === 0,
  patch: diff(before, after),
  warnings,
  denials,
  rules: results,
});
