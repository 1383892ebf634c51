import { linesOf, type Progress } from '../../cluster/existing/progress.ts';
import type { ConfigMapStatus, RuleStatus } from '../../cluster/status.ts';
import type { Counts } from '../../rules/existing/tally.ts';
import { printable, type Io } from '../io.ts';

/** A ConfigMap's rules, each with how far it has reached the stored objects. */
export interface ShownStatus extends ConfigMapStatus {
  readonly rules: readonly ShownRule[];
}

type ShownRule = RuleStatus & { readonly existing?: Progress | undefined };

/** A rule as the report shows it. */
interface Row {
  readonly namespace: string;
  readonly name: string | null;
  readonly source: string;
  readonly mode: string | null;
  readonly state: string;
  readonly reasons: readonly string[];
  readonly existing: Omit<Counts, 'reasons'> | undefined;
}

function rowsOf(statuses: readonly ShownStatus[]): Row[] {
  return statuses.flatMap(({ namespace, rules }) =>
    rules.map((rule) => ({
      namespace,
      name: rule.name ?? null,
      source: rule.source,
      mode: rule.mode ?? null,
      state: rule.state,
      reasons: [...reasonsOf(rule), ...(rule.existing ? linesOf(rule.existing) : [])],
      existing: rule.existing && countsOf(rule.existing),
    })),
  );
}

function countsOf({ inLine, pending, heldBack, leftAlone, restarts }: Progress): Row['existing'] {
  return { inLine, pending, heldBack, leftAlone, restarts };
}

function reasonsOf({ state, isServing, notices }: RuleStatus): string[] {
  const messages = notices.map(({ message }) => message);
  const hasLastGood = state === 'Rejected' && isServing;
  return hasLastGood ? [...messages, 'its last good version is serving'] : messages;
}

/** Prints `{rules, warnings}`. */
export function printJsonReport(statuses: readonly ShownStatus[], io: Io): void {
  const warnings = statuses.flatMap(({ namespace, name, warnings }) =>
    warnings.map((message) => ({ namespace, configMap: name, message })),
  );
  io.out.line(JSON.stringify({ rules: rowsOf(statuses), warnings }, undefined, 2));
}

/** Prints a line for each rule, and one more for each further reason. Warnings go to stderr. */
export function printTable(statuses: readonly ShownStatus[], io: Io): void {
  const rows = rowsOf(statuses);
  const lines = [['NAMESPACE', 'RULE', 'SOURCE', 'MODE', 'STATE', 'REASON']];
  for (const { namespace, name, source, mode, state, reasons } of rows) {
    lines.push([namespace, name ?? '<unknown>', source, mode ?? '-', state, reasons[0] ?? '']);
    for (const reason of reasons.slice(1)) lines.push(['', '', '', '', '', reason]);
  }
  const cells = lines.map((line) => line.map((cell) => printable(cell).replace(/[\t\n]+/g, ' ')));
  const widths = cells[0]!.map((_, column) =>
    cells.reduce((widest, line) => Math.max(widest, line[column]!.length), 0),
  );
  for (const line of rows.length > 0 ? cells : []) {
    const padded = line.map((cell, column) => cell.padEnd(widths[column]!));
    io.out.line(padded.join('   ').trimEnd());
  }
  for (const { namespace, name, warnings } of statuses) {
    for (const warning of warnings) io.warn(`ConfigMap ${namespace}/${name}: ${warning}`);
  }
}
