import { readFileSync, unwatchFile, watchFile } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { fileError, HaizeaError, messageOf } from '../../formats/errors.ts';

/** The PEM files of a server's certificate, with its chain, and of its key. */
export interface CertificateFiles {
  readonly cert: string;
  readonly key: string;
}

const WATCH_MS = 5000;

/** Their contents. @throws HaizeaError unless they belong together. */
export function readCertificate(files: CertificateFiles): { cert: Buffer; key: Buffer } {
  const pair = { cert: read(files.cert), key: read(files.key) };
  try {
    createSecureContext(pair);
    return pair;
  } catch (cause) {
    const need = 'a PEM certificate and its unencrypted key';
    throw new HaizeaError(`${files.cert} and ${files.key} are not ${need}: ${messageOf(cause)}.`, { cause });
  }
}

function read(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw fileError('read', file, error);
  }
}

/** Calls back when either file changes, as at a renewal. The result stops watching. */
export function watchCertificate({ cert, key }: CertificateFiles, onChange: () => void): () => void {
  for (const file of [cert, key]) watchFile(file, { persistent: false, interval: WATCH_MS }, onChange);
  return () => {
    for (const file of [cert, key]) unwatchFile(file, onChange);
  };
}
