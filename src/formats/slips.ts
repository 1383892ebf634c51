import type { Problem } from '../document/errors.ts';

export const CURLY_QUOTES = 'curly quotes are not quotes here; type straight ones (") instead';
const ODD_SPACE =
  'this is a no-break or other special space, as pasting from a page leaves; type a plain space instead';

/** What a word processor or a web page did to an unquoted scalar, which YAML would take as part of its text. */
export function slipInPlainScalar(text: string, isKey: boolean): string | undefined {
  if (!/[\u00a0\u2000-\u201e\u202f\u3000]/.test(text)) return undefined;
  // `“Hi”, she said` is prose. Quotes at both ends, or one that a comma or colon cut off from its mate, are not.
  if (/^[“”„‘’‚](.*[“”‘’"']|[^“”‘’]*)$/s.test(text))
    return `${CURLY_QUOTES}, or around them if they are part of the text`;
  const misplacedSpace = isKey ? /^\s|\s$|:\s|^-\s/ : /^\s|^-\s|^[\w./-]+:\s/;
  return misplacedSpace.test(text) ? ODD_SPACE : undefined;
}

/** Marks on a line that fails to parse which tell why it does. */
const CAUSES: readonly (readonly [mark: RegExp, message: string])[] = [
  [
    /(?<=^[^"'#]*)\{\{/,
    'this looks like an unrendered Helm template; render it first (helm template), or quote "{{ … }}" if it is text',
  ],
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
const MAX_PROBLEMS = 20;

/** One slip makes a parser complain of much else. If a document's problems show such a slip, it is all that is told. */
export function nameCause(all: readonly Problem[]): Problem[] {
  const problems = all.slice(0, MAX_PROBLEMS);
  for (const [mark, message] of CAUSES) {
    for (const problem of problems) {
      const match = mark.exec(problem.excerpt?.slice(0, 500) ?? '');
      if (match)
        return [
          problem.message.startsWith(message)
            ? problem
            : { ...problem, column: match.index + 1, message },
        ];
    }
  }
  return problems;
}
