// Kyverno's wildcards, in patterns that may be partly computed.
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import { textOf, type Term } from './term.ts';

/**
 * Whether a string fits a pattern. A `*` or `?` is a wildcard where the policy or a looked-up
 * object holds it. In the admitted object it is text, or its author could pass any condition.
 */
export function fitsPattern(text: Cel, pattern: Term): Cel {
  if (typeof pattern.constant === 'string') return cel.matchesGlob(text, pattern.constant);
  const pieces = pattern.pieces ?? [pattern];
  const isWild = (piece: Term): boolean =>
    typeof piece.constant === 'string' ? /[*?]/.test(piece.constant) : (piece.isLookedUp ?? false);
  if (!pieces.some(isWild)) return cel.binary(text, '==', textOf(pattern));

  const regexes = pieces.map((piece) => {
    if (typeof piece.constant === 'string') {
      return cel.quote(
        cel.escapeRegex(piece.constant).replaceAll('\\*', '.*').replaceAll('\\?', '.'),
      );
    }
    const special = isWild(piece) ? String.raw`[\\^$.|+()\[\]{}]` : String.raw`[\\^$.|+()\[\]{}*?]`;
    const escaped = `regex.replace(${textOf(piece)}, ${cel.quote(special)}, ${cel.quote('\\\\\\0')})`;
    return isWild(piece) ? `${escaped}.replace('?', '.').replace('*', '.*')` : escaped;
  });
  return cel.call(text, 'matches', ["'(?s)^'", ...regexes, "'$'"].join(' + '));
}
