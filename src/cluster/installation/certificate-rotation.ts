import type { Pair } from './certificates.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';
import { expiryOf, type Identity } from './tls-secret.ts';

/** How long every API server is given to read a new `caBundle`. */
const PROPAGATION_TIME = 5000;

/** Switches the server to the Secret's certificate, once the API servers will accept it. */
export class CertificateRotation {
  serving: Identity | undefined;
  #pendingSwitch: { readonly cert: string; readonly at: number } | undefined;

  constructor(private readonly serve: (pair: Pair) => void) {}

  /** `isTrusted` says whether every `caBundle` holds the authorities of `next`. */
  reconcile(next: Identity | undefined, isTrusted: boolean): number {
    if (!next) return NO_REQUEUE;
    if (next.cert !== this.serving?.cert) {
      const switchAt = this.#switchTime(next, isTrusted);
      if (Date.now() < switchAt) return switchAt;
      this.serve(next);
    }
    this.serving = next;
    this.#pendingSwitch = undefined;
    return NO_REQUEUE;
  }

  /** At the latest when the present certificate expires, since there is nothing to lose then. */
  #switchTime({ cert }: Identity, isTrusted: boolean): number {
    const expiry = this.serving ? expiryOf(this.serving.cert) : 0;
    if (!isTrusted) {
      this.#pendingSwitch = undefined;
      return expiry;
    }
    if (this.#pendingSwitch?.cert !== cert) {
      const delay = Math.min(PROPAGATION_TIME, (expiry - Date.now()) / 4);
      this.#pendingSwitch = { cert, at: Date.now() + delay };
    }
    return this.#pendingSwitch.at;
  }
}
