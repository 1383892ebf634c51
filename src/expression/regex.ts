import { RE2JS, type Matcher } from 're2js';
import { InputError, messageOf } from '../document/errors.ts';
import type { Budget } from './budget.ts';

const GROUP_REFERENCE = /\$(?:\$|(\d+)|\{(\w+)\})/g;

/** Plain text, perhaps anchored, such as a registry's name. */
const PLAIN_PATTERN = /^\^?([\w/:@=-]|\\[./-])+\$?$/;

/** A regular expression in RE2's syntax, which takes time linear in the text. */
export class Regex {
  readonly #compiled: RE2JS;
  /** For a plain pattern, Node's own engine gives the same and cannot backtrack, but is faster. */
  readonly #plain: RegExp | undefined;
  readonly #weight: number;

  constructor(readonly source: string) {
    try {
      this.#compiled = RE2JS.compile(source);
    } catch (error) {
      throw new InputError(
        `${messageOf(error)} (the syntax is RE2's, without lookaround or backreferences)`,
      );
    }

    this.#plain = PLAIN_PATTERN.test(source) ? new RegExp(source, 'g') : undefined;
    this.#weight = 1 + this.#compiled.programSize() / 16;
  }

  get groupCount(): number {
    return this.#compiled.groupCount();
  }

  /** Whether it matches anywhere in the text. */
  test(text: string, budget?: Budget): boolean {
    budget?.spendOnText(text.length * this.#weight);
    return this.#plain ? text.search(this.#plain) >= 0 : this.#compiled.test(text);
  }

  /** The texts that match, `limit` of them at most. */
  findAll(text: string, limit: number, budget?: Budget): string[] {
    const found: string[] = [];
    this.#eachMatch(text, limit, budget, (match) => found.push(match.group()!));
    return found;
  }

  /**
   * Replaces matches. In the template, `$1`, `${1}` and `${name}` are groups and `$$` is `$`; all
   * else is literal.
   */
  replace(text: string, template: string, budget?: Budget, limit = Infinity): string {
    if (this.#plain && limit === Infinity && !template.includes('$')) {
      budget?.spendOnText(text.length * this.#weight);
      const cost = 16 + template.length / 16;
      if (this.source.startsWith('^')) {
        // There is one match at most, so nothing need be counted on the way.
        budget?.spend(cost);
        return text.replace(this.#plain, template);
      }
      return text.replace(this.#plain, () => {
        budget?.spend(cost);
        return template;
      });
    }
    let result = '';
    let end = 0;
    this.#eachMatch(text, limit, budget, (match) => {
      const replacement = template.includes('$') ? this.#expand(template, match, budget) : template;
      budget?.spendOnText(template.length);
      result += text.slice(end, match.start()) + replacement;
      end = match.end();
    });
    return result + text.slice(end);
  }

  #eachMatch(
    text: string,
    limit: number,
    budget: Budget | undefined,
    use: (match: Matcher) => void,
  ): void {
    if (!this.test(text, budget)) return;
    const matcher = this.#compiled.matcher(text);
    for (let count = 0, end = -1; count < limit && matcher.find(); end = matcher.end()) {
      budget?.spend(16);
      // As in Go, an empty match right after another does not count, so `.*` matches once.
      if (matcher.end() === end) continue;
      use(matcher);
      count++;
    }
  }

  #expand(template: string, match: Matcher, budget: Budget | undefined): string {
    return template.replace(GROUP_REFERENCE, (whole, digits?: string, braced?: string) => {
      const name = digits ?? braced;
      if (name === undefined) return '$';
      const group = /^\d+$/.test(name) ? Number(name) : name;
      const exists =
        typeof group === 'number'
          ? group <= this.groupCount
          : Object.hasOwn(this.#compiled.namedGroups(), group);
      const text = exists ? (match.group(group) ?? '') : whole;
      budget?.spendOnText(text.length);
      return text;
    });
  }
}

const MAX_CONSTANT_PATTERNS = 500;
const constantPatterns = new Map<string, Regex>();

/** The regex for a pattern that is written in a rule. Many rules have the same few. */
export function constantRegex(pattern: string): Regex {
  if (constantPatterns.size >= MAX_CONSTANT_PATTERNS) constantPatterns.clear();
  const regex = constantPatterns.get(pattern) ?? new Regex(pattern);
  constantPatterns.set(pattern, regex);
  return regex;
}

/** The highest numbered group that a replacement template uses. */
export const highestGroupIn = (template: string): number =>
  Math.max(
    0,
    ...Array.from(
      template.matchAll(GROUP_REFERENCE),
      ([, digits, braced]) => Number(digits ?? braced) || 0,
    ),
  );

/** A test for a glob, in which `*` is any text and `?` any character. */
export function compileGlob(glob: string): (text: string) => boolean {
  if (!/[*?]/.test(glob)) return (text) => text === glob;
  if (/^[^*?]*\*$/.test(glob)) {
    const prefix = glob.slice(0, -1);
    return (text) => text.startsWith(prefix);
  }
  const source = glob.replace(/[*?]|[^*?]+/g, (part) => {
    if (part === '*') return '.*';
    return part === '?' ? '.' : RE2JS.quote(part);
  });
  const regex = new Regex(`(?s)^${source}$`);
  return (text) => regex.test(text);
}
