import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

/** The Chromium that CHROMIUM names, or else the one on PATH. */
export function launchChromium() {
  const onPath = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    process.env.PATH.split(delimiter).map((folder) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath)
    throw new Error('these tests need Chromium: put it on PATH, or name it in CHROMIUM');
  const quiet = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map(
    (each) => `--disable-${each}`,
  );
  return chromium.launch({ executablePath, args: [...quiet, '--no-first-run'] });
}
