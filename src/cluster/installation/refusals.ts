import { hasStatus } from '../client.ts';

/** Whether a write was refused for its content or by a policy, so that a retry would not help. */
export const isRefusal = (error: unknown): boolean => hasStatus(error, 400, 403, 422);

/**
 * Finds which of some targets the cluster refuses to register, by trying ever smaller parts of them
 * with `dryRun`, which throws what the API server answers. Gives none if the fault is elsewhere.
 */
export async function findRefused(
  targets: readonly string[],
  registered: readonly string[],
  dryRun: (targets: readonly string[]) => Promise<void>,
): Promise<string[]> {
  async function isAllowed(some: readonly string[]): Promise<boolean> {
    try {
      await dryRun(some);
      return true;
    } catch (error) {
      if (isRefusal(error)) return false;
      throw error;
    }
  }

  async function refusedAmong(suspects: readonly string[]): Promise<string[]> {
    if (suspects.length === 0 || (await isAllowed(suspects))) return [];
    if (suspects.length === 1) return [...suspects];
    const middle = suspects.length >> 1;
    const first = await refusedAmong(suspects.slice(0, middle));
    return [...first, ...(await refusedAmong(suspects.slice(middle)))];
  }

  const kept = targets.filter((target) => registered.includes(target));
  if (await isAllowed(kept)) return refusedAmong(targets.filter((each) => !kept.includes(each)));
  // A policy that came after the registration may refuse what is registered already.
  return (await isAllowed([])) ? refusedAmong(targets) : [];
}
