import { kindOf, type Resources } from '../../core/index.ts';
import { FormatError } from '../../formats/errors.ts';
import { total } from '../inventory/amounts.ts';
import { countOf, isOfOneModel, satisfies } from '../inventory/devices.ts';
import type { SiteHost } from '../inventory/inventory.ts';
import type { Vector } from '../oned/fields.ts';
import type { Limit } from './limits.ts';

/**
 * What a VM's `PCI` attributes take, and where. The scheduler counts devices and cannot promise one in particular, so a
 * host is allowed only if any of its devices that the VM might be booked would do.
 * @param isMade The VM exists, so that `oned` and not the bridge chooses among the models that it matches.
 * @throws FormatError
 */
export function deviceNeeds(wishes: readonly Vector[], hosts: readonly SiteHost[], isMade: boolean) {
  const all = wishes.length > 0 ? hosts.flatMap(({ devices }) => devices) : [];
  const names = wishes.map((wish) => {
    const models = Object.keys(countOf(all.filter((device) => satisfies(device, wish))));
    if (models.length > 0) return models.length === 1 ? models[0] : kindOf(models[0]);
    const existing = new Set(all.map(({ resource, pci }) => `${resource} (${pci.VENDOR}:${pci.DEVICE})`));
    throw new FormatError(
      `No host has a device for ${textOf(wish)}. There are: ${[...existing].join(', ') || 'none'}.`,
    );
  });
  const resources: Resources = total(names.map((name) => ({ [name]: 1 })));
  const limits = wishes.map(
    (wish, i): Limit => ({
      key: `device ${names[i]} ${textOf(wish)}`,
      what: `can promise ${textOf(wish)}: ask for one model, by VENDOR and DEVICE`,
      allows: ({ devices }) =>
        devices.some((it) => satisfies(it, wish)) &&
        devices.every((it) => ![it.resource, kindOf(it.resource)].includes(names[i]) || satisfies(it, wish)) &&
        (!isMade || isOfOneModel(wish, devices)),
    }),
  );
  return { resources, limits };
}

function textOf(wish: Vector): string {
  const names = [
    ...(wish.VENDOR || wish.DEVICE || wish.CLASS ? [] : ['SHORT_ADDRESS']),
    'VENDOR',
    'DEVICE',
    'CLASS',
    'PROFILE',
  ];
  return `PCI=[${names.flatMap((name) => (wish[name] ? `${name}=${wish[name]}` : [])).join(', ')}]`;
}
