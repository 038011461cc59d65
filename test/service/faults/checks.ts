import assert from 'node:assert/strict';
import { isFinished, type Lease } from '../../../lib/core/index.ts';
import type { CommandMessage } from '../../../lib/service/messages/command.ts';
import type { Notification } from '../../../lib/service/messages/notification.ts';
import type { Condition, Item } from '../../../lib/service/ports.ts';
import { SYSTEM } from '../../../lib/service/requests/operation.ts';
import { Documents } from '../../../lib/service/storage/documents.ts';
import { type Commit, type Head, Journal } from '../../../lib/service/storage/journal.ts';
import { MemoryTable } from '../../../lib/service/storage/memory-table.ts';
import type { Service } from '../../../lib/service/use-cases.ts';
import { type Acknowledged, ADMINISTRATOR } from './users.ts';

const json = (value: unknown) => JSON.parse(JSON.stringify(value));

/** A table that keeps every commit that is ever committed. That list is the truth that all else is held against. */
export class WitnessTable extends MemoryTable {
  readonly commits: Commit[] = [];
  /** The commits that hold the whole site. */
  readonly bases = new Set<Commit>();

  override async put(item: Item, condition?: Condition) {
    const written = await super.put(item, condition);
    if (written && item.key === 'head') {
      const documents = new Documents(this, item.partition);
      const head = await documents.valueOf<Head>(item);
      const commits = await new Journal(documents, String).commits(head.commit, head);
      assert.ok(commits, 'The head has moved to an commit that is missing.');
      assert.equal(this.commits.push(commits[0]), head.commit, 'Two passes have made the same commit.');
      if (head.base === head.commit) this.bases.add(commits[0]);
    }
    return written;
  }

  get commands() {
    return this.commits.flatMap((commit) => commit.commands);
  }

  /** The last record of every lease. */
  get leases() {
    return new Map<number, Lease>(this.commits.flatMap(({ records }) => records.leases.map((l) => [l.id, l] as const)));
  }
}

/** No acknowledged request is lost, none is applied twice, and none by someone who has no right to it. */
export async function checkRequests(table: WitnessTable, service: Service, acknowledged: readonly Acknowledged[]) {
  const { leases } = table;
  const outcomes = table.commits.flatMap((commit) => commit.outcomes);
  assert.equal(
    new Set(outcomes.map(({ by, key }) => `${by} ${key}`)).size,
    outcomes.length,
    'A request was decided twice.',
  );
  for (const { user, key, leaseId } of acknowledged) {
    const outcome = await service.outcome(user, key);
    assert.ok(outcome && outcome.status !== 'pending', `${key} of ${user} was acknowledged and has no verdict.`);
    if (leaseId !== undefined) assert.equal(outcome.leaseId, leaseId);
  }
  const wishes = [...leases.values()].filter(({ id, seriesId = id, request }) => seriesId === id && request.name);
  assert.equal(new Set(wishes.map(({ request }) => request.name)).size, wishes.length, 'One wish made two leases.');
  for (const { by, key, leaseId, status } of outcomes) {
    if (status === 'refused' || by === ADMINISTRATOR || by === SYSTEM.name) continue;
    assert.equal(leases.get(leaseId)?.request.owner, by, `${key} of ${by} changed what is not theirs.`);
  }
  assert.deepEqual(await table.query('main', { from: 'pending/', to: 'pending/~' }), [], 'Requests are still held.');
}

/** Every lease has finished, and reads as it was committed. */
export async function checkLeases(table: WitnessTable, service: Service) {
  const committed = [...table.leases.values()].sort((a, b) => a.id - b.id);
  assert.deepEqual(
    committed.filter((lease) => !isFinished(lease)),
    [],
    'Leases never finished.',
  );
  assert.deepEqual(json((await service.leases({ scope: 'all', limit: 1000 })).leases), committed);
}

/** The bridge enacted each committed command once, and nothing else. */
export function checkCommands({ commands }: WitnessTable, enacted: readonly CommandMessage[]) {
  assert.deepEqual(
    commands.map(({ sequence }) => sequence),
    commands.map((_, i) => i + 1),
  );
  assert.deepEqual(
    enacted.toSorted((a, b) => a.sequence - b.sequence),
    commands,
  );
  const boots = commands
    .filter(({ action, restated }) => action === 'start' && !restated)
    .map(({ lease }) => `${lease.id}/${lease.restarts}`);
  assert.equal(new Set(boots).size, boots.length, 'A lease was started twice.');
}

/** Follows the commands as VMs would. Every host has 100 CPU, and memory goes with CPU in these runs. */
export function checkCapacity({ commands }: WitnessTable) {
  const holds = new Map<number, { hosts: readonly string[]; cpu: number; until: number }>();
  for (const { action, at, until, hosts, lease, sequence } of commands) {
    if (action === 'stop' || action === 'reset') holds.delete(lease.id);
    if (action === 'suspend') holds.get(lease.id).until = until;
    if (action !== 'start' && action !== 'resume') continue;
    holds.set(lease.id, { hosts, cpu: lease.nodes[0].resources.CPU, until: Infinity });
    const vms = [...holds.values()]
      .filter((hold) => hold.until > at)
      .flatMap(({ hosts, cpu }) => hosts.map((host) => ({ host, cpu })));
    for (const host of hosts) {
      const cpu = vms.reduce((sum, vm) => sum + (vm.host === host ? vm.cpu : 0), 0);
      assert.ok(cpu <= 100, `Command ${sequence} takes ${host} to ${cpu} CPU.`);
    }
  }
}

/** The feed holds each committed notification once, in order, and the publisher has had each at least once. */
export async function checkNotifications(table: WitnessTable, service: Service, published: readonly Notification[]) {
  const committed = table.commits.flatMap((commit) => commit.notifications);
  assert.deepEqual((await service.feed({ after: 0, limit: 10_000 })).notifications, committed);
  const distinct = new Map(published.map((notification) => [JSON.stringify(notification), json(notification)]));
  assert.deepEqual(
    [...distinct.values()].sort((a, b) => a.sequence - b.sequence),
    committed,
  );
}
