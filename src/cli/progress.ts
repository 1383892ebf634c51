const DELAY_MS = 1000;
const INTERVAL_MS = 100;
const TICKS_BETWEEN_CLOCK_READS = 1000;
const CLEAR_LINE = '\r\x1b[K';

/** The terminal that shows progress. */
interface Screen {
  readonly columns?: number;
  write(text: string): unknown;
}

/**
 * One line that tells what a long run is doing. It appears after a second, and is gone again before
 * anything else is written. Most work never yields to a timer, so the work itself has to call this.
 */
export class Progress {
  readonly #started = performance.now();
  #nextDraw = this.#started + DELAY_MS;
  #activity = '';
  #ticks = 0;
  #isVisible = false;

  /** Without a screen, nothing is shown. */
  constructor(private readonly screen: Screen | undefined) {}

  /** Says what is being done now. */
  show(activity: string): void {
    this.#activity = activity;
    if (this.screen && performance.now() >= this.#nextDraw) this.#draw();
  }

  /** Shows at once what is about to block, such as another program, since nothing can meanwhile. */
  announce(activity: string): void {
    this.#activity = activity;
    this.#draw();
  }

  /** Keeps the line up to date while something is awaited. */
  async during<T>(activity: string, work: Promise<T>): Promise<T> {
    const timer = setInterval(() => this.show(activity), INTERVAL_MS);
    try {
      return await work;
    } finally {
      clearInterval(timer);
    }
  }

  /** Keeps the line up to date. */
  readonly refresh = (): void => this.show(this.#activity);

  /** The same, but cheap enough for an inner loop. */
  readonly tick = (): void => {
    this.#ticks++;
    if (this.#ticks % TICKS_BETWEEN_CLOCK_READS === 0) this.refresh();
  };

  clear(): void {
    if (this.#isVisible) this.screen!.write(CLEAR_LINE);
    this.#isVisible = false;
  }

  #draw(): void {
    if (!this.screen) return;
    const now = performance.now();
    const line = `[${Math.floor((now - this.#started) / 1000)} s] ${this.#activity}`;
    // A line that wraps cannot be cleared, so it is cut, and holds nothing of unknown width.
    const width = (this.screen.columns || 80) - 1;
    this.screen.write(CLEAR_LINE + line.replace(/[^ -~\u00c0-\u024f]/gu, '?').slice(0, width));
    this.#isVisible = true;
    this.#nextDraw = Math.max(this.#nextDraw, now + INTERVAL_MS);
  }
}
