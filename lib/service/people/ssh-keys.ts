import type { Lease } from '../../core/index.ts';
import { LIMITS } from '../api/limits.ts';
import { invalid } from '../api/problem.ts';
import { withOwner } from '../requests/rights.ts';
import type { Service } from '../use-cases.ts';
import { isShutOut } from './admission.ts';
import { Directory } from './directory.ts';
import type { PeopleOptions } from './people.ts';

/** Every lease carries its owner's keys, so together they may be no larger than five of RSA's usual longest. */
const MAX_CHARACTERS = 4096;
/** What one call can change well within API Gateway's time. Saving the keys again goes on from there. */
const MAX_CHANGES = 5000;
const CHANGES_AT_ONCE = 50;

/** How many length-prefixed fields a public key of each type has, its type included. */
const FIELDS: ReadonlyMap<string, number> = new Map([
  ['ssh-ed25519', 2],
  ['ssh-rsa', 3],
  ['ecdsa-sha2-nistp256', 3],
  ['ecdsa-sha2-nistp384', 3],
  ['ecdsa-sha2-nistp521', 3],
  ['sk-ssh-ed25519@openssh.com', 3],
  ['sk-ecdsa-sha2-nistp256@openssh.com', 4],
]);

/**
 * Public keys as `TYPE BASE64 [COMMENT]`, without repeats. They end up in templates and scripts, so a key has no
 * options, and a comment only characters that mean nothing there. @throws Problem
 */
export function parseSshKeys(texts: readonly string[]): string[] {
  const keys = new Map<string, string>();
  for (const [index, text] of texts.entries()) {
    const refuse = (problem: string) => invalid(`sshKeys[${index}]`, problem);
    if (/PRIVATE KEY|PuTTY-User-Key/.test(text))
      throw refuse('is a private key. Keep it secret, and give the .pub file');
    for (const line of text.split(/[\r\n]+/).map((line) => line.trim())) {
      if (line === '' || line.startsWith('#')) continue;
      const [type, data = '', ...words] = line.split(/\s+/);
      if (!FIELDS.has(type)) throw refuse('is not an OpenSSH public key, which starts like ssh-ed25519 or ssh-rsa');
      if (!isWhole(type, data)) throw refuse('is damaged or cut short. Copy the whole line of the .pub file');
      const comment = words.join(' ').replace(/[^\w@.+ -]/g, '_');
      keys.set(data, `${type} ${data} ${comment.slice(0, 80)}`.trim());
    }
  }
  const parsed = [...keys.values()];
  if (parsed.join('').length <= MAX_CHARACTERS) return parsed;
  throw invalid('sshKeys', `are over ${MAX_CHARACTERS} characters together. Remove one`);
}

function isWhole(type: string, data: string): boolean {
  const bytes = Buffer.from(data, 'base64');
  if (bytes.toString('base64') !== data || bytes.toString('latin1', 4, 4 + type.length) !== type) return false;
  let fields = 0;
  let at = 0;
  for (; at + 4 <= bytes.length; fields++) at += 4 + bytes.readUInt32BE(at);
  return at === bytes.length && fields === FIELDS.get(type);
}

/** A service whose new leases carry their owner's keys, whichever way they are asked for. `config` is the first site's. */
export function withSshKeys(service: Service, { table, config }: Pick<PeopleOptions, 'table' | 'config'>): Service {
  const directory = new Directory(table, config.service.site);
  return {
    ...service,
    async submit(submission) {
      const operation = withOwner(submission.by, submission.operation);
      if (!('request' in operation) || operation.request.owner === undefined) return service.submit(submission);
      const person = await directory.get(operation.request.owner);
      if (!person?.sshKeys.length || isShutOut(person, config)) return service.submit(submission);
      // A retry is the same request, even if the keys have changed since.
      const { content = JSON.stringify(submission.operation) } = submission;
      const request = { ...operation.request, sshKeys: person.sshKeys };
      return service.submit({ ...submission, content, operation: { ...operation, request } });
    },
  };
}

/** Gives an owner's keys to those of their leases that have not started. */
export async function spreadSshKeys(service: Service, owner: string, sshKeys: readonly string[]): Promise<void> {
  const lacksThem = ({ request, state, history }: Lease) =>
    state !== 'Active' &&
    !history.some(({ kind, discarded }) => kind === 'run' && !discarded) &&
    String(request.sshKeys ?? []) !== String(sshKeys);
  const leases: Lease[] = [];
  for (let after: number | undefined = 0; after !== undefined && leases.length < MAX_CHANGES; ) {
    const page = await service.leases({ owner, where: lacksThem, after, limit: LIMITS.pageSize });
    leases.push(...page.leases);
    after = page.next;
  }
  const by = { name: owner, admin: false };
  const change = ({ id }: Lease) =>
    service.submit({ by, operation: { kind: 'change', leaseId: id, change: { sshKeys } } });
  while (leases.length > 0) await Promise.all(leases.splice(0, CHANGES_AT_ONCE).map(change));
}
