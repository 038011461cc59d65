/** The site that the scenarios run on: the stand-in or, if `TEST_ONED` has its URL, a real `oned`. */
import { expect, onTestFinished } from 'vitest';
import type { LeaseRequest, NodeSet } from '../../../lib/core/index.ts';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import type { XmlRpcValue } from '../../../lib/formats/xmlrpc.ts';
import { PREEMPTING, testClient, testWorld } from '../bridge.ts';
import { realOned } from './real.ts';
import type { HostPlan, SitePlan } from './site.ts';

const SIZE = { CPU: 800, Memory: 16_384 };
const BOTH = ['near', 'far'];

const HOSTS: HostPlan[] = [
  { name: 'pin-1', capacity: SIZE, attributes: 'PIN_POLICY=PINNED' },
  { name: 'cpu-1', capacity: SIZE, attributes: 'LABELS="rack=a,quiet"' },
  { name: 'cpu-2', capacity: { ...SIZE, 'PCI:ConnectX-4-Lx-VF': 1 }, attributes: 'LICENSED=yes' },
  { name: 'gpu-1', capacity: { ...SIZE, 'GPU:A100': 2 } },
  { name: 'gpu-2', capacity: { ...SIZE, 'GPU:A100': 1, 'GPU:T4': 1 } },
  { name: 'vgpu-1', capacity: { ...SIZE, 'GPU:L40S-VF': 2 }, attributes: 'PCI_GPU_PROFILE=1146' },
  { name: 'far-1', capacity: SIZE, cluster: 'far' },
];

export const disk = (image: string) => `DISK=[IMAGE="${image}",IMAGE_UNAME=oneadmin]`;
export const network = (name: string) => `NETWORK="${name}",NETWORK_UNAME=oneadmin`;
export const role = (name: string) => `VMGROUP=[VMGROUP_NAME=ha,VMGROUP_UID=0,ROLE=${name}]`;

const TEMPLATES = {
  plain: `${disk('base')} NIC=[${network('lan')}] CONTEXT=[NETWORK=YES,SSH_PUBLIC_KEY="ssh-rsa AAAA operator"]`,
  bare: '',
  t4: 'PCI=[VENDOR=10de,DEVICE=1eb8]',
  'any-gpu': 'PCI=[CLASS=0302]',
  'fast-nic': `PCI=[TYPE=NIC,VENDOR=15b3,${network('lan')}]`,
  licensed: 'SCHED_REQUIREMENTS="LICENSED = \\"y*\\""',
  nowhere: 'SCHED_REQUIREMENTS="ARCH = sparc"',
  'far-disk': disk('far-base'),
  'far-nic': `NIC=[${network('far-net')}]`,
  auto: 'NIC=[NETWORK_MODE=auto,SCHED_REQUIREMENTS="NAME = \\"far*\\""]',
  huge: 'DISK=[TYPE=fs,SIZE=9000000,FORMAT=raw]',
  scratch: 'DISK=[TYPE=fs,SIZE=15,FORMAT=raw]',
  pinned: 'VCPU=2 TOPOLOGY=[PIN_POLICY=CORE]',
  hugepages: 'TOPOLOGY=[HUGEPAGE_SIZE=2]',
  sockets: 'VCPU=4 TOPOLOGY=[SOCKETS=2,CORES=2,THREADS=1]',
  retired: disk('retired'),
  persistent: disk('data'),
  'tiny-net': `NIC=[${network('tiny')}]`,
  db: role('db'),
  web: role('web'),
};

const SITE: SitePlan = {
  clusters: BOTH,
  // Left to itself, `oned` would take the first.
  datastores: [
    { name: 'disabled', isSystem: true, isDisabled: true },
    { name: 'near-system', isSystem: true },
    { name: 'far-system', isSystem: true, clusters: ['far'] },
    { name: 'images', clusters: BOTH },
    { name: 'far-images', clusters: ['far'] },
  ],
  networks: [
    { name: 'lan', size: 250, clusters: BOTH },
    { name: 'far-net', size: 50, clusters: ['far'] },
    { name: 'tiny', size: 2 },
  ],
  images: [
    { name: 'base', datastore: 'images' },
    { name: 'far-base', datastore: 'far-images' },
    { name: 'retired', datastore: 'images', isDisabled: true },
    { name: 'data', datastore: 'images', isPersistent: true },
  ],
  templates: Object.entries(TEMPLATES).map(([name, body]) => ({ name, body: `CPU=1 MEMORY=128 ${body}` })),
  vmGroups: [
    { name: 'ha', body: 'ROLE=[NAME=db,POLICY=ANTI_AFFINED] ROLE=[NAME=web,POLICY=AFFINED] ANTI_AFFINED="db,web"' },
  ],
  users: [
    { name: 'alice' },
    { name: 'carol', cluster: 'far' },
    { name: 'dave', quota: { RUNNING_VMS: 1 } },
    { name: 'erin', quota: { SYSTEM_DISK_SIZE: 25 }, leases: { tiny: 1 }, uses: { 'far-base': 1 } },
  ],
};

let realSite: ReturnType<typeof realOned> | undefined;

type Wish = Partial<LeaseRequest & NodeSet> & { inSeconds?: number; seconds?: number };

/** The real service and bridge on the lab, which has no VM yet. */
export async function lab(...options: string[]) {
  if (process.env.TEST_ONED) realSite ??= realOned(new URL(process.env.TEST_ONED), HOSTS, SITE);
  const real = await realSite;
  await real?.clear();
  onTestFinished(async () => real?.clear());
  const lines = ['[opennebula]', `allowed-templates: ${Object.keys(TEMPLATES)}`, 'default-template: plain', ...options];
  const settings = parseConfig(lines.join('\n')).opennebula;
  const scheduling = { ...PREEMPTING, migration: 'yes-notransfer' as const };
  const world = testWorld({ hosts: HOSTS, site: SITE, schedulerMs: Infinity, scheduling, settings, real });
  const client = testClient(real ?? world.oned, real?.session);
  const as = async (user: string, method: string, ...params: XmlRpcValue[]) =>
    (real ?? world.oned).as(user, method, ...params);
  const wait = (seconds: number) => world.until(world.seconds() + seconds);
  const vm = async (id: number) => (await client.vms([id])).get(id);

  /** Lets time pass until something matches, and returns it. */
  async function until<T>(read: () => Promise<T>, expected: object, seconds = 40) {
    for (const end = world.seconds() + seconds; ; await wait(0.5)) {
      const value = await read();
      try {
        expect(value, world.lines.join('\n')).toMatchObject(expected);
        return value;
      } catch (error) {
        if (world.seconds() > end) throw error;
      }
    }
  }

  async function ask(operation, name = 'alice') {
    const { leaseId } = await world.service.submit({ by: { name, admin: false }, operation });
    await wait(0);
    return leaseId;
  }

  await wait(0);
  return {
    ...{ world, client, settings, as, wait, vm, until, ask },

    /** Asks for a reservation of VMs of 1 CPU and 128 MB, and returns its lease with the verdict. */
    async book({
      inSeconds = 2,
      seconds = 600,
      count = 1,
      resources,
      hosts,
      labels,
      owner = 'alice',
      ...rest
    }: Wish = {}) {
      const start = rest.type ? undefined : Math.ceil(world.clock.nowMs() / 1000) + inSeconds;
      const nodes = [{ count, resources: { CPU: 100, Memory: 128, ...resources }, hosts, labels }];
      const request = {
        type: 'reservation',
        start,
        nodes,
        durationSeconds: seconds,
        preemptible: false,
        owner,
        ...rest,
      };
      return world.lease(await ask({ kind: 'request', request }, owner));
    },

    /** Waits until a lease's VMs all run, and returns them. */
    async running({ id, request }) {
      const read = async () => Promise.all(((await world.lease(id)).vms ?? []).map(({ id }) => vm(id)));
      return until(read, Array(request.nodes[0].count).fill({ state: 'RUNNING' }));
    },

    async create(attributes: string, { owner = 'alice', hold = true } = {}) {
      return Number(await as(owner, 'one.vm.allocate', `CPU=1 MEMORY=128 ${attributes}`, hold));
    },

    vmReaches: (id: number, expected: object) => until(() => vm(id), expected),
    leaseReaches: ({ id }, expected: object, seconds?: number) => until(() => world.lease(id), expected, seconds),

    /** Makes the hypervisor fail at something, or take so many seconds over it. */
    driver(action: 'deploy' | 'shutdown', fault?: 'fail' | number) {
      real?.driver(action, fault);
      const effect = typeof fault === 'number' ? fault * 1000 : fault;
      world.oned.faults.driver = (_, state) =>
        state.startsWith(action === 'deploy' ? 'BOOT' : 'SHUTDOWN') ? effect : undefined;
    },
  };
}
