/** A CronJob's schedule and time zone, as the API server reads them. */
import { format } from './formats.ts';

interface CronField {
  readonly least: number;
  readonly most: number;
  /** Names that stand for the numbers from `least` on. */
  readonly names?: readonly string[];
}

const FIELDS: readonly CronField[] = [
  { least: 0, most: 59 },
  { least: 0, most: 23 },
  { least: 1, most: 31 },
  { least: 1, most: 12, names: 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ') },
  { least: 0, most: 6, names: 'sun mon tue wed thu fri sat'.split(' ') },
];

const SHORTHAND = /^@(yearly|annually|monthly|weekly|daily|midnight|hourly)$/;
const INTERVAL = /^@every [+-]?(0|((\d+(\.\d*)?|\.\d+)([nuµμm]?s|m|h))+)$/;
const TERM = /^(?:[*?](?:-[^/]*)?|(\+?\w+)(?:-(\+?\w+))?)(?:\/\+?0*[1-9]\d*)?$/;

function numberOf(word: string, { least, names = [] }: CronField): number {
  const index = names.indexOf(word.toLowerCase());
  if (index >= 0) return least + index;
  return /^\+?\d+$/.test(word) ? Number(word) : NaN;
}

function isTerm(term: string, field: CronField): boolean {
  const [whole, from, to] = TERM.exec(term) ?? [];
  if (from === undefined) return whole !== undefined;
  const first = numberOf(from, field);
  const last = numberOf(to ?? from, field);
  return field.least <= first && first <= last && last <= field.most;
}

function isSchedule(text: string): boolean {
  if (text.startsWith('@')) return SHORTHAND.test(text) || INTERVAL.test(text);
  const parts = text.trim().split(/\s+/);
  const fits = (part: string, index: number): boolean =>
    part.split(',').every((term) => term === '' || isTerm(term, FIELDS[index]!));
  return parts.length === FIELDS.length && parts.every(fits);
}

/** A schedule, after any time zone that it starts with. */
export const schedule = format('must be a schedule, such as "30 2 * * 1-5" or "@daily"', (text) =>
  isSchedule(text.replace(/^(CRON_)?TZ=\S* +/, '')),
);

// JavaScript also knows abbreviations such as PST, which the IANA database does not have.
const SHORT_ZONES = 'CET EET EST GMT HST MET MST PRC ROC ROK UCT UTC WET'.split(' ');

/** A name from the IANA database. */
export const timeZone = format('must be a time zone, such as Europe/Paris', (name) => {
  if (name.length === 3) return SHORT_ZONES.includes(name);
  if (!/^[A-Z][\w+-]*(\/[A-Z][\w+-]*)*$/.test(name)) return false;
  try {
    const known = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
    // Letter case counts for the API server, but not for JavaScript.
    return known === name || known.toLowerCase() !== name.toLowerCase();
  } catch {
    return false;
  }
});
