import type { OneVm } from '../oned/documents.ts';

/** The comment of the keys that the bridge has put in a VM's context, so that it can take them out again. */
const MARK = ' haizea';
/** A key's type and data. Its comment is dropped, because `oned` would expand a `$NAME` there into anyone's secrets. */
const KEY = /^\s*((?:ssh|ecdsa|sk)-[\w.@-]+)[ \t]+([A-Za-z\d+/]+={0,2})(?:\s|$)/;

/** The `SSH_PUBLIC_KEY` that lets some keys into a VM beside its template's, if that is not what the VM has. */
export function changedKeys({ spec: { context } }: OneVm, keys: readonly string[]): string | undefined {
  if (!context) return undefined;
  const before = (context.SSH_PUBLIC_KEY ?? '').split('\n').filter(Boolean);
  const ours = keys.flatMap((key) => KEY.exec(key)?.slice(1).join(' ').concat(MARK) ?? []);
  const after = [...before.filter((line) => !line.endsWith(MARK)), ...new Set(ours)];
  return after.join('\n') === before.join('\n') ? undefined : after.join('\n');
}
