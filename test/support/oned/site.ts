/** A description of an OpenNebula site, from which both the stand-in and a real `oned` are set up. Everything goes by name. */

export interface HostPlan {
  name: string;
  /** `CPU`, `Memory`, and any of `PRODUCTS`. */
  capacity: Readonly<Record<string, number>>;
  cluster?: string;
  /** In template syntax. */
  attributes?: string;
}

export interface SitePlan {
  /** All is in the first unless it says otherwise. */
  clusters: readonly string[];
  datastores: readonly {
    name: string;
    isSystem?: boolean;
    clusters?: string[];
    driver?: string;
    isDisabled?: boolean;
  }[];
  networks: readonly { name: string; size: number; clusters?: string[] }[];
  images: readonly { name: string; datastore: string; isPersistent?: boolean; isDisabled?: boolean }[];
  templates: readonly { name: string; body: string }[];
  vmGroups: readonly { name: string; body: string }[];
  /** A user with a `cluster` is in a group of their own, whose VDC has only that cluster. */
  users: readonly {
    name: string;
    cluster?: string;
    quota?: Readonly<Record<string, number>> /** Addresses and uses, by the names of networks and images. */;
    leases?: Readonly<Record<string, number>>;
    uses?: Readonly<Record<string, number>>;
  }[];
}

export const SMALL_SITE: SitePlan = {
  clusters: ['default'],
  datastores: [{ name: 'system', isSystem: true }, { name: 'images' }],
  networks: [{ name: 'lan', size: 60_000 }],
  images: ['base.img', 'foobar.img'].map((name) => ({ name, datastore: 'images' })),
  templates: [
    { name: 'small', body: 'CPU=1 MEMORY=128 DISK=[IMAGE_ID=0] NIC=[NETWORK="lan"] CONTEXT=[NETWORK="YES"]' },
  ],
  vmGroups: [],
  users: [{ name: 'alice' }, { name: 'bob' }],
};

const NVIDIA = { VENDOR: '10de', CLASS: '0302', SRIOV: 'no' };

/** Devices as a host's probe describes them, by the names that the bridge should give them. */
const PRODUCTS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  'GPU:A100': { ...NVIDIA, DEVICE: '20f1', DEVICE_NAME: 'GA100 [A100 PCIe 40GB]' },
  'GPU:T4': { ...NVIDIA, DEVICE: '1eb8', DEVICE_NAME: 'TU104GL [Tesla T4]' },
  'GPU:L40S-VF': {
    ...NVIDIA,
    DEVICE: '26b9',
    DEVICE_NAME: 'AD102GL [L40S]',
    SRIOV: 'vf',
    PROFILES: '1145 (NVIDIA L40S-1B),1146 (NVIDIA L40S-2B)',
  },
  'PCI:ConnectX-4-Lx-VF': {
    VENDOR: '15b3',
    DEVICE: '1016',
    CLASS: '0200',
    DEVICE_NAME: 'MT27710 Family [ConnectX-4 Lx Virtual Function]',
    SRIOV: 'vf',
  },
};

/** A host's PCI devices, in the order of their addresses. */
export function pciOf({ capacity }: Pick<HostPlan, 'capacity'>): Record<string, string>[] {
  const products = Object.entries(capacity).flatMap(([name, count]) =>
    PRODUCTS[name] ? Array(count).fill(PRODUCTS[name]) : [],
  );
  return products.map((product, i) => {
    const BUS = (16 + i).toString(16);
    const place = { DOMAIN: '0000', BUS, SLOT: '00', FUNCTION: '0', NUMA_NODE: '0' };
    return { ...product, ...place, ADDRESS: `0000:${BUS}:00:0`, SHORT_ADDRESS: `${BUS}:00.0` };
  });
}
