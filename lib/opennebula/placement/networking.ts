/** A VM's networks, and the choice of one for `NETWORK_MODE = auto`. */
import { quote } from '../../formats/errors.ts';
import { type Catalogue, findReferred, mayUse } from '../inventory/catalogue.ts';
import type { SiteHost } from '../inventory/inventory.ts';
import type { OneNetwork, OneUser } from '../oned/catalogue-documents.ts';
import type { VmSpec } from '../oned/documents.ts';
import { parseExpression } from '../oned/expression.ts';
import type { Vector } from '../oned/fields.ts';
import { clusterLimit, type Limit } from './limits.ts';

export class Networking {
  /** The network of each NIC that names one. */
  readonly #fixed: OneNetwork[] = [];
  readonly #automatic: { readonly nic: Vector; readonly choices: readonly OneNetwork[] }[] = [];

  /** @param user Whose rights count, if anyone's do. @throws FormatError */
  constructor({ nics }: VmSpec, catalogue: Catalogue, user?: OneUser) {
    for (const nic of nics) {
      const { NETWORK_ID: id, NETWORK: name, NETWORK_UID: ownerId, NETWORK_UNAME: ownerName } = nic;
      if (id || name) {
        this.#fixed.push(findReferred(catalogue.networks, 'network', { id, name, ownerId, ownerName }, catalogue.user));
      } else if (nic.NETWORK_MODE?.toLowerCase() === 'auto') {
        const { holds } = parseExpression(nic.SCHED_REQUIREMENTS ?? '');
        const isOpen = (network: OneNetwork) => !user || mayUse(catalogue, user, 'network', network);
        this.#automatic.push({ nic, choices: catalogue.networks.filter((it) => holds(it.lookup) && isOpen(it)) });
      }
    }
  }

  /** The networks that it is certain to take an address of, once for each NIC. */
  get networks(): OneNetwork[] {
    return [...this.#fixed, ...this.#automatic.flatMap(({ choices }) => (choices.length === 1 ? choices : []))];
  }

  /** A NIC with only one choice counts on that network's pool, so its addresses need not be free now. */
  get limits(): Limit[] {
    const usable = (choices: readonly OneNetwork[]) =>
      choices.filter((it) => choices.length === 1 || it.freeAddresses > 0);
    return [
      ...this.#fixed.map((network) => clusterLimit([network], `the network ${quote(network.name)}`)),
      ...this.#automatic.map(({ choices }) => clusterLimit(usable(choices), 'a network for its automatic NIC')),
    ];
  }

  /** What a deployment says of the automatic NICs. Each gets a network of its own if it can, with most free addresses. */
  nicsOn({ clusterId }: SiteHost): Vector[] {
    const chosen: OneNetwork[] = [];
    const rank = (it: OneNetwork) => (it.freeAddresses === 0 ? 2 : Number(chosen.includes(it)));
    return this.#automatic.map(({ nic, choices }) => {
      const near = choices.filter(({ clusterIds }) => clusterIds.includes(clusterId));
      const [network] = near.sort((a, b) => rank(a) - rank(b) || b.freeAddresses - a.freeAddresses);
      chosen.push(network);
      return { NIC_ID: nic.NIC_ID, NETWORK_MODE: 'auto', NETWORK_ID: String(network.id) };
    });
  }
}
