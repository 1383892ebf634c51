// Mistakes that people often make in a text, told by their cause and not by what a parser makes of
// them.
import type { Problem } from '../document/errors.ts';

/** The message for quotes that a word processor has changed. */
export const CURLY_QUOTES = 'curly quotes are not quotes here; type straight ones (") instead';
const ODD_SPACE =
  'this is a no-break or other special space, as pasting from a page leaves; ' +
  'type a plain space instead';
const HELM_TEMPLATE =
  'this looks like an unrendered Helm template; ' +
  'render it first (helm template), or quote "{{ … }}" if it is text';

/** What pasting did to an unquoted scalar, which YAML would take as part of its text. */
export function mistakeInPlainScalar(text: string, isKey: boolean): string | undefined {
  if (!/[\u00a0\u2000-\u201e\u202f\u3000]/.test(text)) return undefined;
  // `“Hi”, she said` is prose. Quotes at both ends are not, and nor is one without its mate, which
  // a comma or a colon has cut off.
  if (/^[“”„‘’‚](.*[“”‘’"']|[^“”‘’]*)$/s.test(text)) {
    return `${CURLY_QUOTES}, or around them if they are part of the text`;
  }
  const misplacedSpace = isKey ? /^\s|\s$|:\s|^-\s/ : /^\s|^-\s|^[\w./-]+:\s/;
  return misplacedSpace.test(text) ? ODD_SPACE : undefined;
}

/** Signs, on a line that fails to parse, of why it does. */
const CAUSES: readonly (readonly [sign: RegExp, message: string])[] = [
  [/(?<=^[^"'#]*)\{\{/, HELM_TEMPLATE],
  [/(?<=^ *)\t/, 'tabs cannot indent YAML; use spaces'],
  [/^```/, 'this is the fence of a Markdown code block; remove it'],
  [/^(<{7}|={7}|>{7})( |$)/, 'this is a marker of an unresolved merge conflict'],
  [/(?<=^[ -]*|:)[\u00a0\u2000-\u200a\u202f\u3000]/, ODD_SPACE],
  [/(?<=(^|[:,[{-])\s*)[“„‘]/, CURLY_QUOTES],
  [
    /(?<=^[ -]*[\w$]+: +[^\s"'{[].* \? .* ): /,
    "YAML takes this colon for a key's; put the value in quotes",
  ],
];

/** Of one document. A text that is not YAML at all has one on every line. */
export const MAX_PROBLEMS = 20;

/** One mistake makes a parser complain of much else. If its cause shows, only that is told. */
export function nameCause(all: readonly Problem[]): Problem[] {
  const problems = all.slice(0, MAX_PROBLEMS);
  for (const [sign, message] of CAUSES) {
    for (const problem of problems) {
      const match = sign.exec(problem.excerpt?.slice(0, 500) ?? '');
      if (!match) continue;
      const isNamedAlready = problem.message.startsWith(message);
      return [isNamedAlready ? problem : { ...problem, column: match.index + 1, message }];
    }
  }
  return problems;
}
