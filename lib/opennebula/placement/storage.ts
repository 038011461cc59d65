/** A VM's images, and the system datastore that it runs from. */
import { quote } from '../../formats/errors.ts';
import { type Catalogue, findReferred, mayUse } from '../inventory/catalogue.ts';
import type { SiteHost } from '../inventory/inventory.ts';
import type { OneDatastore, OneImage, OneUser } from '../oned/catalogue-documents.ts';
import type { VmSpec } from '../oned/documents.ts';
import { parseExpression } from '../oned/expression.ts';
import { listOf } from '../oned/fields.ts';
import { clusterLimit, type Limit } from './limits.ts';

interface Disk {
  readonly sizeMb: number;
  /** Both are absent for a volatile disk. */
  readonly image?: OneImage;
  readonly source?: OneDatastore;
}

export class Storage {
  readonly #disks: readonly Disk[];
  /** The system datastores that could hold the disks, if they had the room. */
  readonly #suitable: readonly OneDatastore[];

  /**
   * @param user Whose rights count, if anyone's do.
   * @param homeId The system datastore that has the VM's files, if it has run.
   * @throws FormatError
   */
  constructor(
    spec: VmSpec,
    catalogue: Catalogue,
    user?: OneUser,
    private readonly homeId?: number,
  ) {
    this.#disks = spec.disks.map(({ IMAGE_ID: id, IMAGE: name, IMAGE_UID: ownerId, IMAGE_UNAME: ownerName, SIZE }) => {
      const image =
        id || name
          ? findReferred(catalogue.images, 'image', { id, name, ownerId, ownerName }, catalogue.user)
          : undefined;
      const source = catalogue.datastores.find(({ id }) => id === image?.datastoreId);
      return { sizeMb: Number(SIZE) || (image?.sizeMb ?? 0), image, source };
    });
    const { holds } = parseExpression(spec.datastoreRequirements);
    this.#suitable = catalogue.datastores.filter(
      (system) =>
        system.isSystem &&
        (system.isEnabled || system.id === homeId) &&
        holds(system.lookup) &&
        (spec.transferDriver || system.transferDriver) === system.transferDriver &&
        (!user || mayUse(catalogue, user, 'datastore', system)) &&
        this.#disks.every((disk) => targetOf(disk, system) !== undefined),
    );
  }

  get images(): OneImage[] {
    return this.#disks.flatMap(({ image }) => image ?? []);
  }

  /** The most that the disks would take of a system datastore. */
  get systemMb(): number {
    return Math.max(0, ...this.#suitable.map((system) => this.#mbOn(system)));
  }

  get limits(): Limit[] {
    const images = this.#disks.flatMap(({ image, source }) =>
      image && source ? clusterLimit([source], `the image ${quote(image.name)}`) : [],
    );
    const sizeMb = this.#disks.reduce((sum, disk) => sum + disk.sizeMb, 0);
    const system: Limit = {
      key: `datastores ${this.#suitable.map(({ id }) => id)} ${sizeMb}`,
      what: `has a system datastore that is enabled, suits the VM's disks and has room for their ${sizeMb} MB`,
      allows: (host) => this.datastoreOn(host) !== undefined,
    };
    return [...images, system];
  }

  /** The one that has the VM's files already, or else the one with most room. */
  datastoreOn(host: SiteHost): OneDatastore | undefined {
    const near = this.#suitable.filter(({ clusterIds }) => clusterIds.includes(host.clusterId));
    const spareMb = (system: OneDatastore) =>
      (system.freeMb ?? host.freeMb[system.id] ?? host.freeMb.other ?? Number.MAX_SAFE_INTEGER) - this.#mbOn(system);
    const roomy = near.filter((system) => spareMb(system) >= 0).sort((a, b) => spareMb(b) - spareMb(a) || a.id - b.id);
    return near.find(({ id }) => id === this.homeId) ?? roomy[0];
  }

  #mbOn(system: OneDatastore): number {
    return this.#disks.reduce((sum, disk) => sum + (targetOf(disk, system) === 'SYSTEM' ? disk.sizeMb : 0), 0);
  }
}

/** Where a disk takes its room when the VM runs from a system datastore; nothing if it cannot run from there. */
function targetOf({ image, source }: Disk, system: OneDatastore): string | undefined {
  if (!image || !source) return 'SYSTEM';
  const compatible = listOf(source.attributes.COMPATIBLE_SYS_DS).map(Number);
  if (compatible.length > 0 && !compatible.includes(system.id)) return undefined;
  const target = image.isPersistent ? 'LN_TARGET' : 'CLONE_TARGET';
  if (source.transferDriver === system.transferDriver) return source.attributes[target] ?? 'SYSTEM';
  return source.attributes[`${target}_${system.transferDriver.toUpperCase()}`];
}
