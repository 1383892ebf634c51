import { statSync } from 'node:fs';

const INTERVAL = 200;

/**
 * Calls `onChange` when files have changed and then held still, so that none is read half written.
 * It polls, which also works through the swapped links of a mounted ConfigMap or Secret. Gives the
 * function that stops it.
 */
export function watchFiles(list: () => readonly string[], onChange: () => void): () => void {
  const fingerprint = (): string => {
    try {
      const stats = list().map((file) => [file, statSync(file)] as const);
      return stats
        .map(([file, { ino, size, ctimeMs }]) => `${file} ${ino} ${size} ${ctimeMs}`)
        .join('\n');
    } catch {
      return 'unreadable';
    }
  };
  let seen = fingerprint();
  let reported = seen;
  const timer = setInterval(() => {
    const now = fingerprint();
    if (now === seen && now !== reported) {
      reported = now;
      onChange();
    }
    seen = now;
  }, INTERVAL);
  return () => clearInterval(timer);
}
