import type { Slot } from '../model/lease.ts';
import { firstHeld } from '../model/progress.ts';
import { modelOf, ownAmountOf, type Resources } from '../model/resources.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { roomDuring } from '../table/sweep.ts';

/**
 * Each VM's resources under a plan, with a model for each device that was asked for without one; nothing if there is no
 * choice to make. A running VM cannot swap its GPU, so on a host with several models it must be settled beforehand which
 * it gets, or it could take the one that a later lease was promised. The most plentiful free model goes first.
 */
export function chooseDevices(
  state: State,
  { id, lease, need }: Entry,
  plan: readonly Slot[],
): Resources[] | undefined {
  const { cluster, table } = state.index;
  const { names, capacity, mixedKinds } = cluster;
  const held = mixedKinds.length > 0 ? firstHeld(plan) : undefined;
  const { nodes } = lease.request;
  if (!held || !mixedKinds.some(({ kind }) => nodes.some((set) => ownAmountOf(set.resources, names[kind]) > 0))) {
    return undefined;
  }
  const room = roomDuring(table, need.shape, held.start, plan[plan.length - 1].end, (other) => other === id);
  const used = room.used ?? cluster.noLoad.copy();
  for (const { shape, first, count } of need.groups) {
    for (let vm = first; vm < first + count; vm++) used.add({ host: held.hosts[vm], amounts: shape.amounts }, 1);
  }
  const vms = nodes.flatMap(({ count, resources }) => Array.from({ length: count }, () => ({ ...resources })));
  for (const [vm, resources] of vms.entries()) {
    const host = held.hosts[vm];
    const free = (model: number) => capacity[host * names.length + model] - used.of(host, model);
    for (const { kind, models } of mixedKinds) {
      let unchosen = ownAmountOf(resources, names[kind]);
      for (const model of models.toSorted((a, b) => free(b) - free(a))) {
        const taken = Math.min(unchosen, free(model));
        if (taken <= 0) break;
        used.set(host, model, used.of(host, model) + taken);
        unchosen -= taken;
        if (!modelOf(names[model])) continue;
        resources[names[model]] = ownAmountOf(resources, names[model]) + taken;
        resources[names[kind]] -= taken;
      }
      if (resources[names[kind]] === 0) delete resources[names[kind]];
    }
  }
  return vms;
}
