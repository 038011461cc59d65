import type { ExplanationView, LeaseView, SlotView } from './wire.ts';

type HistoryLine = ExplanationView['history'][number];

const BEGINNINGS: Record<SlotView['kind'], [event: string, words: string]> = {
  transfer: ['transferring', 'Its image began to travel to'],
  run: ['started', 'Started on'],
  suspend: ['suspending', 'Began to suspend on'],
  migrate: ['migrating', 'Began to migrate to'],
  resume: ['resuming', 'Began to resume on'],
  shutdown: ['shutting-down', 'Began to shut down on'],
};

const ENDINGS: Partial<Record<LeaseView['state'], [event: string, words: string]>> = {
  Done: ['ended', 'Ended.'],
  Rejected: ['rejected', 'Rejected.'],
  Cancelled: ['cancelled', 'Cancelled.'],
  Fail: ['failed', 'Failed.'],
};

const HOSTS_NAMED = 4;

/** What has happened to a lease, in words. It is told from the view, so it holds nothing that the view hides. */
export function historyOf(lease: LeaseView, hostNames: ReadonlyMap<number, string>): HistoryLine[] {
  const vms = lease.vmCount === 1 ? '1 VM' : `${lease.vmCount} VMs`;
  const entries: HistoryLine[] = [
    { at: lease.submittedAt, event: 'submitted', message: `Requested ${vms} (${lease.type}).` },
  ];
  const begun = lease.slots.filter((slot) => slot.status !== 'planned');
  for (const [i, { kind, start, end, hosts, status, discarded }] of begun.entries()) {
    const isResumed = kind === 'run' && begun[i - 1]?.kind === 'resume';
    const [event, words] = isResumed ? ['resumed', 'Resumed on'] : BEGINNINGS[kind];
    const lost = kind === 'run' && discarded ? ' The work of this run was lost.' : '';
    entries.push({ at: start, event, message: `${words} ${hostList(hosts, hostNames)}.${lost}` });
    if (kind === 'suspend' && status === 'past' && end !== lease.finishedAt) {
      entries.push({ at: end, event: 'suspended', message: 'Suspended.' });
    }
  }
  const ending = ENDINGS[lease.state];
  if (ending) {
    const message = [ending[1], lease.reason?.message].filter(Boolean).join(' ');
    entries.push({ at: lease.finishedAt ?? lease.submittedAt, event: ending[0], message });
  }
  return entries;
}

function hostList(hosts: readonly number[], hostNames: ReadonlyMap<number, string>): string {
  const names = [...new Set(hosts)].map((id) => hostNames.get(id) ?? `host ${id}`);
  const more = names.length > HOSTS_NAMED ? ` and ${names.length - HOSTS_NAMED} more` : '';
  return names.slice(0, HOSTS_NAMED).join(', ') + more;
}
