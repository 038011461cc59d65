import { HaizeaError } from '../formats/errors.ts';
import { readText } from '../formats/text.ts';
import type { ReadSecret } from '../service/people/ports.ts';

/** Reads a secret from a file or the environment each time that it is needed, so a new one needs no restart. */
export const readLocalSecret: ReadSecret = async (source) => {
  const [, kind, name] = /^(file|env):(.+)$/s.exec(source) ?? [];
  if (!kind) throw new HaizeaError(`A daemon cannot read ${source}. Give it the secret as file:PATH or env:NAME.`);
  const secret = (kind === 'file' ? readText(name) : process.env[name])?.trim();
  if (secret) return secret;
  throw new HaizeaError(`There is no secret in ${kind === 'file' ? name : `the environment variable ${name}`}.`);
};
