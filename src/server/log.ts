import { pino, type Logger } from 'pino';
import { formatProblem } from '../document/errors.ts';
import type { Policy } from '../admission/policy.ts';
import { askedInVain } from '../rules/existing/asking.ts';

interface Output {
  readonly isTTY?: boolean;
  write(line: string): unknown;
}

/** One JSON object a line, or on a terminal one readable line. */
export function createLog(output: Output): Logger {
  const options = {
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  return pino(options, {
    write: (line) => void output.write(output.isTTY ? readable(line) : line),
  });
}

function readable(line: string): string {
  const { time, level, msg, ...details } = JSON.parse(line) as {
    time: string;
    level: string;
    msg: string;
  };
  const pairs = Object.entries(details).map(([key, value]) => ` ${key}=${JSON.stringify(value)}`);
  return `${time.slice(11, 19)} ${level.toUpperCase().padEnd(5)} ${msg}${pairs.join('')}\n`;
}

/** Logs each load, and each mistake once for as long as it lasts. */
export function logLoads(log: Logger, reconciles = false): (policy: Policy) => void {
  let before = new Set<string>();
  return ({ rules, rejected, warnings }) => {
    const now = new Set<string>();
    for (const { name, errors } of rejected) {
      for (const problem of errors.map(formatProblem)) {
        if (!before.has(problem)) log.error({ rule: name, problem }, 'a rule was rejected');
        now.add(problem);
      }
    }
    const inVain = reconciles ? [] : askedInVain(rules.rules);
    for (const problem of [...warnings.map(formatProblem), ...inVain]) {
      if (!before.has(problem)) log.warn({ problem }, 'a rule may not do what is meant');
      now.add(problem);
    }
    log.info({ loaded: rules.rules.length, rejected: rejected.length }, 'rules loaded');
    before = now;
  };
}
