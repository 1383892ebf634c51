import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContextOptions } from 'node:tls';
import type { Logger } from 'pino';
import type { Pair } from '../cluster/installation/certificates.ts';
import { InputError, messageOf } from '../document/errors.ts';
import { onFile } from '../formats/files.ts';
import { watchFiles } from './watch-files.ts';

/** The text of a certificate or key file. */
export const readPem = (file: string): string => onFile(file, () => readFileSync(file, 'utf8'));

/** The certificate that a server presents. It can be replaced, but only by a pair that works. */
export class ServingCertificate {
  /** Undefined until there is one. */
  expiresAt: Date | undefined;

  #present: ((options: SecureContextOptions) => void) | undefined;

  constructor(private readonly clientCa: string | undefined) {}

  /** Names the function that hands each new pair to the server. */
  onChange(present: (options: SecureContextOptions) => void): void {
    this.#present = present;
  }

  use({ cert, key }: Pair): void {
    const options = { cert, key, ca: this.clientCa, minVersion: 'TLSv1.2' } as const;
    try {
      const expiresAt = new Date(new X509Certificate(cert).validTo);
      if (!key.includes('PRIVATE KEY')) throw new Error('there is no private key');
      createSecureContext(options);
      this.#present?.(options);
      this.expiresAt = expiresAt;
    } catch (error) {
      throw new InputError(`the certificate and its key cannot be used: ${messageOf(error)}`);
    }
  }

  /** Uses two files, and again whenever they change. Gives the function that stops watching. */
  useFiles(certFile: string, keyFile: string, log: Logger): () => void {
    const read = (): void => this.use({ cert: readPem(certFile), key: readPem(keyFile) });
    read();
    return watchFiles(
      () => [certFile, keyFile],
      () => {
        try {
          read();
          log.info({ expires: this.expiresAt }, 'certificate reloaded');
        } catch (error) {
          log.error(
            { error: messageOf(error) },
            'the certificate could not be reloaded; the last good one goes on serving',
          );
        }
      },
    );
  }
}
