import { XmlRpcFault, type XmlRpcValue } from '../../../lib/formats/xmlrpc.ts';
import { OneUnavailable } from '../../../lib/opennebula/oned/errors.ts';
import type { Transport } from '../../../lib/opennebula/oned/transport.ts';
import type { Clock } from '../../../lib/service/ports.ts';
import { parsed, Refused } from './allocation.ts';
import { Catalogue } from './catalogue.ts';
import { Cluster, type DriverFault, type FakeHost, type Timing } from './cluster.ts';
import { METHODS } from './methods.ts';
import { type HostPlan, pciOf, type SitePlan, SMALL_SITE } from './site.ts';
import { textOf, vectorsOf } from './template.ts';

export const PASSWORD = 'correct-horse';
export const SESSION = `oneadmin:${PASSWORD}`;

export interface Faults {
  /** No call gets through. */
  down?: boolean;
  /** What the network does to a call: lose it, lose its reply, or deliver it so many milliseconds after the caller gave up. */
  call?: (method: string, params: readonly XmlRpcValue[]) => 'lose-call' | 'lose-reply' | number | undefined;
  driver?: DriverFault;
}

export interface FakeOnedOptions extends Partial<Timing> {
  /** A number of hosts of 1 CPU and 1024 MB named `host-1` and so on, or the hosts. Four if absent. */
  hosts?: number | readonly HostPlan[];
  site?: SitePlan;
}

/**
 * A stand-in for `oned`. Calls are only queued, VMs pass through their states on the given clock, hosts keep accounts,
 * and a scheduler of its own takes pending VMs. `scripts/check-opennebula.ts` compares it with a real one.
 */
export class FakeOned {
  readonly faults: Faults = {};
  /** The calls that came through `transport` or `handle` and could change something. */
  readonly writes: { method: string; params: readonly XmlRpcValue[] }[] = [];
  readonly catalogue: Catalogue;
  password = PASSWORD;
  readonly #cluster: Cluster;
  #nextHostId = 0;

  constructor(clock: Clock, { hosts = 4, site = SMALL_SITE, ...timing }: FakeOnedOptions = {}) {
    this.catalogue = new Catalogue(site);
    this.#cluster = new Cluster(clock, { queueMs: 30, stepMs: 200, schedulerMs: 6000, ...timing });
    this.#cluster.driverFault = (vm, state) => this.faults.driver?.(vm, state);
    if (typeof hosts === 'number') for (let i = 1; i <= hosts; i++) this.addHost(`host-${i}`);
    else for (const { name, ...plan } of hosts) this.addHost(name, plan);
  }

  /** Everything as it is now. */
  get cluster() {
    this.#cluster.catchUp();
    return this.#cluster;
  }

  /** By id. */
  get vms() {
    return this.cluster.vms;
  }

  /** Each time that a host was over capacity. */
  get violations() {
    return this.cluster.violations;
  }

  /** Calls in process, through the faults. */
  readonly transport: Transport = async (method, params) => {
    const fault = this.faults.down ? 'lose-call' : this.faults.call?.(method, params);
    if (fault === undefined) return this.handle(method, params);
    if (fault === 'lose-reply') this.handle(method, params);
    else if (fault !== 'lose-call') this.cluster.after(fault, () => this.#answer(this.#cluster, method, params));
    throw new OneUnavailable('No answer from the stand-in', 'Wait.');
  };

  /** `oned`'s reply to a call. @throws XmlRpcFault */
  handle(method: string, params: readonly XmlRpcValue[]) {
    if (!/info|version|config/.test(method)) this.writes.push({ method, params: params.slice(1) });
    return this.#answer(this.cluster, method, params);
  }

  /** A call by an operator or a user, which must succeed. */
  as(user: string, method: string, ...params: XmlRpcValue[]) {
    const [succeeded, value] = this.#answer(this.cluster, method, [`${user}:${this.password}`, ...params]);
    if (!succeeded) throw new Error(String(value));
    return value;
  }

  /** Makes a VM of 1 CPU and 1024 MB, as `onevm create` would, and returns its id. */
  createVm(attributes = '', { owner = 'alice', hold = true, cpu = 1, memoryMb = 1024 } = {}) {
    return Number(this.as(owner, 'one.vm.allocate', `CPU=${cpu}\nMEMORY=${memoryMb}\n${attributes}`, hold));
  }

  /** An operator's `onevm ACTION ID`. */
  act(action: string, id: number) {
    this.as('oneadmin', 'one.vm.action', action, id);
  }

  haltGuest(id: number) {
    this.cluster.travel(this.vms[id], ['POWEROFF']);
  }

  attribute(id: number, name: string) {
    return textOf(this.vms[id].attributes, name);
  }

  /** A variable of a VM's context. */
  context(id: number, name: string) {
    return textOf(vectorsOf(this.vms[id].devices, 'CONTEXT')[0] ?? [], name);
  }

  addHost(name: string, plan: Omit<HostPlan, 'name'> = { capacity: { CPU: 100, Memory: 1024 } }) {
    this.cluster.hosts.push({
      id: this.#nextHostId++,
      name,
      state: 'MONITORED',
      cpu: plan.capacity.CPU,
      memoryMb: plan.capacity.Memory,
      clusterId: this.catalogue.clusterIds(plan.cluster ? [plan.cluster] : undefined)[0],
      attributes: parsed(plan.attributes ?? ''),
      pci: pciOf(plan).map((device) => ({ ...device, VMID: '-1' })),
    });
  }

  /** In ERROR, its running VMs become UNKNOWN and its drivers fail. */
  changeHost(name: string, change: Partial<FakeHost>) {
    const { cluster } = this;
    const host = Object.assign(this.host(name), change);
    const [from, to] = host.state === 'ERROR' ? ['RUNNING', 'UNKNOWN'] : ['UNKNOWN', 'RUNNING'];
    for (const vm of cluster.usage(host).vms) if (vm.state === from) cluster.enter(vm, to);
  }

  removeHost(name: string) {
    this.cluster.hosts.splice(this.cluster.hosts.indexOf(this.host(name)), 1);
  }

  host(name: string) {
    const host = this.cluster.hosts.find((candidate) => candidate.name === name);
    if (!host) throw new Error(`There is no host ${name}.`);
    return host;
  }

  #answer(cluster: Cluster, method: string, [session, ...params]: readonly XmlRpcValue[]): XmlRpcValue[] {
    if (!METHODS[method]) throw new XmlRpcFault(-506, `Method '${method}' not defined`);
    const [types, run] = METHODS[method];
    checkTypes(`S${types}`, [session, ...params]);
    try {
      const user = this.catalogue.users.find(({ name }) => session === `${name}:${this.password}`)?.name;
      if (!user) throw new Refused(256, "User couldn't be authenticated, aborting call.");
      return [true, run({ cluster, user, catalogue: this.catalogue }, ...(params as never[])), 0];
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      return [false, `[${method}] ${error.message}`, error.code, error.objectId, -1];
    }
  }
}

function checkTypes(types: string, params: readonly XmlRpcValue[]) {
  for (const [i, type] of [...types].entries()) {
    const param = params[i];
    if (param === undefined && type === type.toUpperCase()) throw new XmlRpcFault(-501, 'Not enough parameters');
    if (param === undefined || (typeof param)[0] === type.toLowerCase()) continue;
    const name = { s: 'string', n: 'integer', b: 'boolean' }[type.toLowerCase()];
    throw new XmlRpcFault(-501, `Parameter that is supposed to be ${name} is not`);
  }
}
