import { type Host, isPresent, suits } from '../model/host.ts';
import type { NodeSet } from '../model/lease.ts';
import { amountText, countText, limitsText, listText, resourcesText } from '../model/phrases.ts';
import type { Reason } from '../model/reason.ts';
import { amountOf, isInternal, resourceNames } from '../model/resources.ts';
import type { Entry } from '../state/entry.ts';
import type { State } from '../state/state.ts';
import { needOf } from '../table/need.ts';
import { fits } from '../table/packing.ts';
import { Room } from '../table/room.ts';
import { shortage } from './shortage.ts';

const MAX_NAMES = 20;

/** Why a lease could not run even if every host were up and idle. */
export function tooLarge(state: State, entry: Entry): Reason | undefined {
  const { request, avoids } = entry.lease;
  const { nodes, placement } = request;
  const cluster = state.index.nominalCluster;
  const need = cluster === state.index.cluster && !avoids ? entry.need : needOf(cluster, { request });
  const { count, shape, groups } = need;
  if (need.countable && shape.total >= count) return undefined;
  const misfit = groups.findIndex((group) => group.shape.total === 0);
  if (misfit >= 0) return noHostFor(state.hosts.filter(isPresent), nodes[misfit]);
  const room = new Room(cluster, shape);
  if (fits(room, need)) return undefined;
  const most = Math.min(shape.total, count - 1);
  const sizes = nodes.length === 1 ? resourcesText(nodes[0].resources) : `${nodes.length} sizes`;
  const where = nodes.some(({ hosts, labels }) => hosts || labels)
    ? 'the hosts that it may use have'
    : 'the whole site has';
  const space = placement === 'together' ? 'no host has room for them all' : `${where} room for at most ${most}`;
  const { resource, sentence } = shortage(need, room);
  return {
    code: 'site-too-small',
    message: `The lease needs ${countText(count, 'VM')} of ${sizes}${PLACED[placement ?? 'anywhere']}, and ${space}.${sentence}`,
    figures: { neededVms: count, availableVms: most },
    ...(resource && { resource }),
  };
}

const PLACED = { anywhere: '', apart: ', each on a host of its own', together: ' on one host' };

function noHostFor(present: readonly Host[], set: NodeSet): Reason {
  const allowed = present.filter(suits(set));
  if (allowed.length === 0) return noSuchHosts(present, set);
  const scope = allowed.length < present.length ? 'no host that it may use' : 'no host';
  for (const resource of Object.keys(set.resources)) {
    const needed = amountOf(set.resources, resource);
    const largest = allowed.reduce((most, { capacity }) => Math.max(most, amountOf(capacity, resource)), 0);
    if (needed <= largest) continue;
    const names = resourceNames(present.map(({ capacity }) => capacity));
    const message =
      names.includes(resource) || isInternal(resource)
        ? `A VM needs ${amountText(resource, needed)}, and ${scope} has more than ${largest}.`
        : `A VM needs ${amountText(resource, needed)}, and the site has no ${resource}. It has ${listText(names, MAX_NAMES)}.`;
    return { code: 'vm-too-large', message, figures: { needed, largest }, resource };
  }
  const hosts = countText(allowed.length, 'host');
  const whose = allowed.length < present.length ? `the ${hosts} that it may use` : `the site's ${hosts}`;
  const message = `None of ${whose} has all of ${resourcesText(set.resources)}.`;
  return { code: 'vm-too-large', message, figures: { hosts: allowed.length } };
}

function noSuchHosts(present: readonly Host[], set: NodeSet): Reason {
  const labels = present.flatMap((host) => Object.entries(host.labels ?? {}).filter(([name]) => !isInternal(name)));
  const known = set.hosts
    ? present.map(({ name }) => name)
    : [...new Set(labels.map((label) => label.join('=')))].sort();
  const choice = known.length > 0 ? ` Its ${set.hosts ? 'hosts' : 'labels'} are ${listText(known, MAX_NAMES)}.` : '';
  return {
    code: 'no-such-hosts',
    message: `The lease is limited to ${limitsText(set)}, and none of the site's ${countText(present.length, 'host')} is one.${choice}`,
    figures: { hosts: present.length },
  };
}
