import { performance } from 'node:perf_hooks';

/** Asking for the CPU time costs a tenth of a usual review, so a reading serves for this long. */
const READING_LIFE = 2;

/** Times work by the CPU: a while in which the process was throttled says nothing of the work. */
export class CpuStopwatch {
  #readAt = -Infinity;
  #reading: NodeJS.CpuUsage | undefined;

  /** Gives a test of whether the process has worked for `milliseconds` since this call. */
  start(milliseconds: number): (now: number) => boolean {
    const started = performance.now();
    if (started - this.#readAt > READING_LIFE) {
      this.#readAt = started;
      this.#reading = process.cpuUsage();
    }
    const reading = this.#reading;
    return (now) => {
      if (now - started < milliseconds) return false;
      const { user, system } = process.cpuUsage(reading);
      return (user + system) / 1000 >= milliseconds;
    };
  }
}
