import assert from 'node:assert/strict';
import { isFinished } from '../../../lib/core/index.ts';
import type { CommandMessage } from '../../../lib/service/messages/command.ts';
import type { Notification } from '../../../lib/service/messages/notification.ts';
import { SYSTEM } from '../../../lib/service/requests/operation.ts';
import type { Service } from '../../../lib/service/use-cases.ts';
import { type Acknowledged, ADMINISTRATOR } from './users.ts';
import type { WitnessTable } from './witness.ts';

const json = (value: unknown) => JSON.parse(JSON.stringify(value));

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
  const names = new Map<number, string | undefined>();
  for (const { id, request } of table.everCommitted.flatMap(({ records }) => records.leases)) {
    assert.equal(request.name, names.has(id) ? names.get(id) : request.name, `Two leases had the id ${id}.`);
    names.set(id, request.name);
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

/** The bridge enacted each committed command once, and nothing else. A restore may strike before the last are sent. */
export function checkCommands(table: WitnessTable, enacted: readonly CommandMessage[]) {
  const { commands, everCommitted } = table;
  checkNumbering(commands, table);
  const unsent = everCommitted
    .filter((_, i) => everCommitted[i + 1]?.head.importing)
    .flatMap((commit) => commit.commands);
  const sent = new Set(enacted.map(({ sequence }) => sequence));
  assert.deepEqual(
    enacted.toSorted((a, b) => a.sequence - b.sequence),
    commands.filter((command) => sent.has(command.sequence) || !unsent.includes(command)),
  );
  const boots = commands
    .filter(({ action, restated }) => action === 'start' && !restated)
    .map(({ epoch, lease }) => `${epoch}/${lease.id}/${lease.restarts}`);
  assert.equal(new Set(boots).size, boots.length, 'A lease was started twice.');
}

/** Sequences count from 1 and never repeat. Only a restore leaves a gap. */
function checkNumbering(messages: readonly { sequence: number }[], { everCommitted }: WitnessTable) {
  const restores = new Set(everCommitted.map(({ head }) => head.epoch)).size - 1;
  const steps = messages.map(({ sequence }, i) => sequence - (messages[i - 1]?.sequence ?? 0));
  assert.ok(
    steps.every((step) => step > 0),
    'A sequence number was used again.',
  );
  assert.ok(steps.filter((step) => step > 1).length <= restores, 'Sequence numbers were skipped.');
}

/** Follows the commands as VMs would, through a site's one life on a steady clock. Every host has 100 CPU. */
export function checkCommandedCapacity({ commands }: WitnessTable) {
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
  assert.deepEqual(await wholeFeed(service), committed);
  const ever = table.everCommitted.flatMap((commit) => commit.notifications);
  checkNumbering(ever, table);
  const distinct = new Map(published.map((notification) => [JSON.stringify(notification), json(notification)]));
  const seen = new Set(published.map(({ sequence }) => sequence));
  const closedAt = table.everCommitted.findLast(({ head }) => head.importing)?.head.lastNotification ?? 0;
  assert.deepEqual(
    [...distinct.values()].sort((a, b) => a.sequence - b.sequence),
    ever.filter(({ sequence }) => sequence > closedAt || seen.has(sequence)),
  );
}

async function wholeFeed(service: Service, after = 0): Promise<readonly Notification[]> {
  const { notifications, cursor } = await service.feed({ after, limit: 50 });
  return notifications.length === 0 ? [] : [...notifications, ...(await wholeFeed(service, cursor))];
}
