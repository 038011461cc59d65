import { resourceText } from '../model/phrases.ts';
import { hasHost, hostsIn, sparse } from '../table/host-set.ts';
import type { Load } from '../table/load.ts';
import { groupsToPlace, type Need } from '../table/need.ts';
import { odometer } from '../table/odometer.ts';
import type { Room } from '../table/room.ts';

/** CPU and Memory are the first two resources. */
const FIRST_OTHER = 2;

/**
 * The resource for want of which a need is not met in a room, with a sentence that names it: the one that alone would
 * allow the smallest part of some group's VMs. Of equals, a model is named before its kind, and a device before CPU.
 * Nothing is named if each alone would do, or if it is hosts that are short.
 *
 * @param exactUsage What is really taken of every host. Without it, all that a full host has counts as taken.
 */
export function shortage(
  need: Need,
  room: Room,
  exactUsage?: () => Load,
): { resource?: string; sentence: string; figures?: { needed: number; free: number } } {
  const { names, capacity } = room.cluster;
  const groups = groupsToPlace(need);
  const isExact =
    exactUsage && groups.some(({ shape }) => shape.amounts.some((amount, r) => amount > 0 && r >= FIRST_OTHER));
  const used = isExact ? exactUsage() : room.used;
  const open = hostsIn(sparse(isExact ? need.shape.hosts : room.open));
  odometer.steps += open.length * names.length * groups.length;
  let worst: { resource: number; part: number; needed: number; free: number } | undefined;
  for (const { shape, count } of groups) {
    const hosts = open.filter((host) => hasHost(shape.hosts, host));
    for (const [resource, amount] of shape.amounts.entries()) {
      let [free, vms] = [0, 0];
      for (const host of amount > 0 ? hosts : []) {
        const left = Math.max(0, capacity[host * names.length + resource] - (used?.of(host, resource) ?? 0));
        free += left;
        if (left >= amount) vms += shape.lot || Math.floor(left / amount);
      }
      const part = amount > 0 ? vms / count : 1;
      const isWorse = !worst || part < worst.part || (part === worst.part && resource >= FIRST_OTHER);
      if (part < 1 && isWorse) worst = { resource, part, needed: (amount * count) / (shape.lot || 1), free };
    }
  }
  if (!worst || (need.shape.lot === 1 && need.shape.total < need.count)) return { sentence: '' };
  const { needed, free } = worst;
  const resource = names[worst.resource];
  const spread = free >= needed ? ', in parts that are too small' : '';
  return {
    resource,
    figures: { needed, free },
    sentence: ` ${resourceText(resource)} is short: it needs ${needed}, with ${free} free${spread}.`,
  };
}
