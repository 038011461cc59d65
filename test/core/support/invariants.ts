import assert from 'node:assert/strict';
import { amountOf, isFinished, suits } from '../../../lib/core/index.ts';

const sizesOf = ({ nodes }) => nodes.flatMap(({ count, resources }) => Array(count).fill(resources));
const slotsOf = (bench, ...kinds) =>
  [...bench.leases.values()].flatMap((lease) =>
    lease.history.filter((s) => kinds.includes(s.kind)).map((s) => ({ ...s, lease })),
  );
const overlap = (a, b) => Math.max(a.start, b.start) < Math.min(a.end, b.end);
const shareHost = (a, b) => a.hosts.some((host) => b.hosts.includes(host));
const runsOf = (lease) => lease.history.filter((slot) => slot.kind === 'run');

function assertApart(slots, clash, what) {
  for (const [i, a] of slots.entries()) {
    const b = slots.slice(i + 1).find((other) => overlap(a, other) && clash(a, other));
    assert(!b, `leases ${a.lease.id} and ${b?.lease.id} both use ${what} at ${b?.start}`);
  }
}

/** Follows the commands as a bridge would, so it also shows that what vacates a host comes before what takes it. */
function noHostOverCapacity({ commands, capacities }) {
  const onHosts = new Map();
  for (const { action, at, until, hosts, lease, sequence } of commands) {
    if (action === 'start' || action === 'resume') {
      assert(!onHosts.has(lease.id) || onHosts.get(lease.id).leavesAt <= at, `lease ${lease.id} starts twice`);
      onHosts.set(lease.id, { hosts, sizes: lease.devices ?? sizesOf(lease.request), leavesAt: Infinity });
    } else if (['suspend', 'stop', 'reset'].includes(action) && onHosts.has(lease.id)) {
      onHosts.get(lease.id).leavesAt = Math.min(onHosts.get(lease.id).leavesAt, action === 'stop' ? at : until);
    }
    const used = capacities.map(() => ({}));
    for (const tenant of [...onHosts.values()].filter(({ leavesAt }) => leavesAt > at)) {
      for (const [vm, host] of tenant.hosts.entries()) {
        for (const name of new Set(['GPU', ...Object.keys(tenant.sizes[vm])])) {
          used[host - 1][name] = (used[host - 1][name] ?? 0) + amountOf(tenant.sizes[vm], name);
          assert(
            used[host - 1][name] <= amountOf(capacities[host - 1], name),
            `command ${sequence} overfills host ${host}`,
          );
        }
      }
    }
  }
}

function slotsFitTheirHosts(bench) {
  const slots = slotsOf(bench, 'run', 'suspend', 'resume', 'shutdown').filter(({ start, end }) => end > start);
  for (const { start, hosts } of slots) {
    const current = slots.filter((slot) => slot.start <= start && start < slot.end);
    for (const host of new Set(hosts)) {
      const vms = current.flatMap((slot) => sizesOf(requestAt(bench, slot)).filter((_, vm) => slot.hosts[vm] === host));
      for (const [name, capacity] of Object.entries(bench.capacities[host - 1])) {
        assert(
          vms.reduce((sum, vm) => sum + (vm[name] ?? 0), 0) <= capacity,
          `host ${host} is over ${name} at ${start}`,
        );
      }
    }
  }
}

/** A lease that has lost its work may be resized afterwards. */
function requestAt({ events }, { lease, start, kind }) {
  if (lease.restarts === 0) return lease.request;
  return events.find(
    (e) => e.type === 'slot-began' && e.lease.id === lease.id && e.slot.kind === kind && e.slot.start === start,
  ).lease.request;
}

function limitsOnHostsHold({ commands, hosts: all }) {
  for (const { hosts, lease } of commands.filter(({ action }) => action === 'start' || action === 'resume')) {
    const { nodes, placement } = lease.request;
    const sets = nodes.flatMap((set) => Array(set.count).fill(set));
    assert(
      hosts.every((host, vm) => suits(sets[vm])(all[host - 1])),
      `lease ${lease.id} is on a host that it may not use`,
    );
    if (placement) assert.equal(new Set(hosts).size, placement === 'apart' ? hosts.length : 1);
  }
}

function devicesAreNotSuspended(bench) {
  for (const slot of slotsOf(bench, 'suspend')) {
    assert(sizesOf(requestAt(bench, slot)).every((size) => amountOf(size, 'GPU') === 0));
  }
}

function poolsSuffice(bench) {
  const runs = slotsOf(bench, 'run').filter(({ lease }) => lease.request.pools);
  assertApart(runs, () => true, 'the pool');
}

function turnsAreTaken(bench) {
  const isGlobal = bench.settings.exclusion === 'global';
  assertApart(slotsOf(bench, 'suspend', 'resume'), (a, b) => isGlobal || shareHost(a, b), 'a disk');
  const isShared = (a, b) => a.start === b.start && a.lease.request.image.id === b.lease.request.image.id;
  assertApart(slotsOf(bench, 'transfer'), (a, b) => !isShared(a, b), 'the repository');
}

function maintenanceIsLeftAlone(bench) {
  const windows = bench.events.filter(({ window }) => window?.over).map(({ window }) => window);
  for (const slot of slotsOf(bench, 'run', 'suspend', 'resume', 'shutdown')) {
    assert(
      !windows.some((window) => overlap(window, slot) && shareHost(window, slot)),
      `lease ${slot.lease.id} ran in a window`,
    );
  }
}

function everyLeaseEnds({ leases, site }) {
  assert.deepEqual(
    [...leases.values()].filter((lease) => !isFinished(lease)),
    [],
  );
  assert.equal(site.liveLeaseCount, 0);
}

function slotsFollowEachOther({ leases, settings, events }) {
  for (const { id, history, submittedAt } of leases.values()) {
    for (const [i, slot] of history.entries()) {
      assert(
        slot.end >= slot.start && slot.start >= (history[i - 1]?.end ?? submittedAt),
        `lease ${id}: slot ${i} is out of order`,
      );
      if (slot.kind !== 'resume') continue;
      const home = history
        .slice(0, i)
        .findLast((s) => s.kind === 'suspend' || (s.kind === 'migrate' && (!s.discarded || slot.discarded)));
      if (settings.migration !== 'yes-notransfer' && !slot.discarded) assert.deepEqual(slot.hosts, home.hosts);
    }
    const count = (type) => events.filter((event) => event.type === type && event.lease.id === id).length;
    assert.deepEqual([count('slot-began'), count('slot-ended')], [history.length, history.length]);
  }
}

function imagesArriveFirst(bench) {
  const { imageTransfer } = bench.settings;
  const transfers = slotsOf(bench, 'transfer').filter((slot) => !slot.discarded);
  for (const { at, hosts, lease } of bench.commands.filter(({ action }) => action === 'start')) {
    if (!imageTransfer || !lease.request.image) continue;
    const serves = (slot) =>
      imageTransfer.cacheMb ? slot.lease.request.image.id === lease.request.image.id : slot.lease.id === lease.id;
    for (const host of hosts) {
      assert(
        transfers.some((slot) => slot.end <= at && slot.hosts.includes(host) && serves(slot)),
        `lease ${lease.id} has no image`,
      );
    }
  }
}

export function promisesAreKept({ leases, commands, settings }) {
  for (const lease of leases.values()) {
    const { type, start, deadline, preemptible } = lease.request;
    const runs = runsOf(lease);
    assert.notEqual(lease.state, 'Fail', lease.reason?.message);
    if (runs.length === 0) continue;
    if (type === 'reservation') assert.equal(runs[0].start, start);
    if (type === 'deadline')
      assert(runs[0].start >= start && runs.at(-1).end <= deadline, `lease ${lease.id} left its window`);
    const isSuspendable = type !== 'deadline' || (settings.preemption.suspendsDeadlineLeases && lease.restarts === 0);
    if (preemptible && type !== 'reservation' && isSuspendable) continue;
    const interruptions = commands.filter((c) => c.lease.id === lease.id && ['suspend', 'reset'].includes(c.action));
    assert.deepEqual([runs.length, interruptions.length], [1, 0], `lease ${lease.id} was interrupted`);
  }
}

/** `realOf` gives the real duration of a lease that ends early. */
export function workAddsUp({ leases, settings }, realOf) {
  for (const lease of [...leases.values()].filter(({ state }) => state === 'Done')) {
    const { type, durationSeconds } = lease.request;
    const asked = type === 'reservation' ? Math.max(1, durationSeconds - settings.shutdownSeconds) : durationSeconds;
    const worked = runsOf(lease).reduce((sum, run) => sum + (run.discarded ? 0 : run.end - run.start), 0);
    assert.equal(worked, lease.workedSeconds);
    if (realOf) assert.equal(worked, Math.min(asked, realOf(lease.id)), `the work of lease ${lease.id}`);
  }
}

export function scheduleIsPossible(bench) {
  for (const check of [
    noHostOverCapacity,
    slotsFitTheirHosts,
    limitsOnHostsHold,
    devicesAreNotSuspended,
    poolsSuffice,
    turnsAreTaken,
    slotsFollowEachOther,
    imagesArriveFirst,
    maintenanceIsLeftAlone,
    everyLeaseEnds,
    workAddsUp,
  ]) {
    check(bench);
  }
}
