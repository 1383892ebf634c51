import type { ServerResponse } from 'node:http';
import { tooManyRequests } from '../http.ts';

/** What dry runs may take from a server whose first job is admission. */
export const LIMITS = { bodyMib: 3, answerMib: 16, heapMib: 128, seconds: 10, queue: 32 } as const;

/** Limits how many requests may be at one stage of their work, and refuses the rest with 429. */
export class Capacity {
  constructor(private free: number) {}

  async hold(response: ServerResponse, work: () => Promise<void>): Promise<void> {
    if (this.free === 0) throw tooManyRequests(response);
    this.free--;
    await work().finally(() => this.free++);
  }
}
