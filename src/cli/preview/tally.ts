import { equal } from '../../document/json.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import type { Prospect } from './simulate.ts';

export const COLUMNS = ['matched', 'changed', 'denied', 'failed', 'audited'] as const;
type Counts = Record<(typeof COLUMNS)[number], number>;

/**
 * Counts objects: in all, and for each rule. An object counts once, however many operations were
 * tried on it.
 */
export class Tally {
  readonly objects = { listed: 0, changed: 0, denied: 0 };
  readonly rules: ReadonlyMap<string, Counts>;

  constructor({ rules }: RuleSet) {
    this.rules = new Map(
      rules.map(({ name }) => [name, { matched: 0, changed: 0, denied: 0, failed: 0, audited: 0 }]),
    );
  }

  add(prospects: readonly Prospect[]): void {
    this.objects.listed++;
    if (prospects.some(({ before, after }) => !equal(before, after))) this.objects.changed++;
    if (prospects.some(({ denials }) => denials.length > 0)) this.objects.denied++;
    const results = prospects.flatMap((prospect) => prospect.results);
    for (const name of new Set(results.map(({ rule }) => rule))) {
      const counts = this.rules.get(name)!;
      counts.matched++;
      for (const result of new Set(
        results.filter(({ rule }) => rule === name).map((each) => each.result),
      )) {
        if (result !== 'unchanged') counts[result]++;
      }
    }
  }
}
