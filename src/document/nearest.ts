import leven from 'leven';

/** The known name that `name` is most likely a typo of, if any is close. */
export function nearest(
  name: string,
  known: Iterable<string>,
  maxEdits: number = Math.max(2, Math.floor(name.length / 3)),
): string | undefined {
  let best: string | undefined;
  let limit = maxEdits + 1;
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) >= limit) continue;
    const distance = leven(name.toLowerCase(), candidate.toLowerCase());
    if (distance < limit && distance < candidate.length) {
      best = candidate;
      limit = distance;
    }
  }
  return best;
}

/** The end of a message about an unknown name: the nearest known one, or all if they are few. */
export function suggest(name: string, known: Iterable<string>): string {
  const names = [...known];
  const best = nearest(name, names);
  if (best !== undefined) return `; did you mean "${best}"?`;
  return names.length > 0 && names.length <= 16 ? `; expected one of ${names.join(', ')}` : '';
}
