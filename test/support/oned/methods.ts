/** The XML-RPC methods of the stand-in, with `oned`'s codes and messages. */
import type { XmlRpcValue } from '../../../lib/formats/xmlrpc.ts';
import { allocate, type Caller, checkQuota, equipped, find, parsed, Refused } from './allocation.ts';
import { POOLS, userTags } from './catalogue.ts';
import type { FakeHost, FakeVm } from './cluster.ts';
import { hostDocument, stateNumbers, tag, tags, vmDocument } from './documents.ts';
import { amend, merge, textOf, vectorsOf } from './template.ts';

const FROM_RUNNING = (states: string[]) => ({ RUNNING: states, UNKNOWN: states });
const UNDEPLOY = {
  ...FROM_RUNNING(['SHUTDOWN_UNDEPLOY', 'EPILOG_UNDEPLOY', 'UNDEPLOYED']),
  POWEROFF: ['EPILOG_UNDEPLOY', 'UNDEPLOYED'],
};
const TERMINATE = {
  ...FROM_RUNNING(['SHUTDOWN', 'EPILOG', 'DONE']),
  ...Object.fromEntries(['SUSPENDED', 'POWEROFF', 'STOPPED', 'UNDEPLOYED'].map((state) => [state, ['EPILOG', 'DONE']])),
  PENDING: ['DONE'],
  HOLD: ['DONE'],
  DONE: ['DONE'],
  FAILURE: ['CLEANUP_DELETE', 'DONE'],
};

/** For each action, the states that accept it and the states that follow. */
const ACTIONS: Record<string, Record<string, string[]>> = {
  hold: { PENDING: ['HOLD'] },
  release: { HOLD: ['PENDING'] },
  suspend: { RUNNING: ['SAVE_SUSPEND', 'SUSPENDED'] },
  resume: {
    SUSPENDED: ['BOOT_SUSPENDED', 'RUNNING'],
    POWEROFF: ['BOOT_POWEROFF', 'RUNNING'],
    STOPPED: ['PENDING'],
    UNDEPLOYED: ['PENDING'],
  },
  stop: { ...FROM_RUNNING(['SAVE_STOP', 'EPILOG_STOP', 'STOPPED']), SUSPENDED: ['EPILOG_STOP', 'STOPPED'] },
  undeploy: UNDEPLOY,
  'undeploy-hard': { ...UNDEPLOY, SHUTDOWN_UNDEPLOY: UNDEPLOY.POWEROFF },
  poweroff: FROM_RUNNING(['SHUTDOWN_POWEROFF', 'POWEROFF']),
  terminate: TERMINATE,
  'terminate-hard': { ...TERMINATE, ...FROM_RUNNING(['EPILOG', 'DONE']), SHUTDOWN: ['EPILOG', 'DONE'] },
};

const MIGRATIONS: Record<string, string[]> = {
  RUNNING: ['SAVE_MIGRATE', 'PROLOG_MIGRATE', 'BOOT_MIGRATE', 'RUNNING'],
  SUSPENDED: ['PROLOG_MIGRATE_SUSPEND', 'SUSPENDED'],
  POWEROFF: ['PROLOG_MIGRATE', 'POWEROFF'],
};

function vmFor({ cluster, catalogue, user }: Caller, id: number, right: 'USE' | 'MANAGE' | 'ADMIN') {
  const vm = find(cluster.vms, id, 'virtual machine');
  const isAllowed = user === 'oneadmin' || (vm.owner === user && right !== 'ADMIN');
  if (isAllowed && (!vm.locked || right === 'USE')) return vm;
  const why = isAllowed ? 'VM is locked.' : `Not authorized to perform ${right} VM`;
  throw new Refused(512, `User [${catalogue.userId(user)}] : ${why} [${id}].`);
}

function hostFor({ cluster }: Caller, vm: FakeVm, id: number, enforce: boolean) {
  const host = find(cluster.hosts, id, 'host');
  if (host.state === 'OFFLINE') throw new Refused(2048, 'Host is offline, cannot use it to deploy VM');
  const shortage = enforce && cluster.shortage(vm, host);
  if (shortage) throw new Refused(2048, `virtual machine [${vm.id}] does not fit in host [${id}]. ${shortage}`);
  return host;
}

function action(caller: Caller, name: string, id: number) {
  const vm = vmFor(caller, id, 'MANAGE');
  if (!ACTIONS[name]) throw new Refused(2048, `Action "${name}" is not supported`);
  const states = ACTIONS[name][vm.state.endsWith('_FAILURE') ? 'FAILURE' : vm.state];
  if (!states) {
    const why = name.startsWith('terminate')
      ? `Could not terminate VM ${id}, wrong state ${vm.state}.`
      : `This action is not available for state ${vm.state}`;
    throw new Refused(2048, `Error performing action "${name}": ${why}`);
  }
  if (states.length === 1) caller.cluster.travel(vm, states);
  else caller.cluster.queue(vm, states);
  return id;
}

function deploy(caller: Caller, id: number, hostId: number, enforce = false, datastoreId = -1, nics = '') {
  const vm = vmFor(caller, id, 'ADMIN');
  if (!['PENDING', 'HOLD', 'STOPPED', 'UNDEPLOYED'].includes(vm.state)) {
    throw new Refused(2048, `Deploy action is not available for state ${vm.state}`);
  }
  const host = hostFor(caller, vm, hostId, enforce);
  const datastore = datastoreFor(caller, vm, host, datastoreId < 0 ? vm.datastoreId : datastoreId);
  const hasRun = vm.state === 'STOPPED' || vm.state === 'UNDEPLOYED';
  if (hasRun) checkQuota(caller, vm.owner, ['RUNNING_VMS']);
  for (const nic of hasRun ? [] : vectorsOf(parsed(nics), 'NIC')) {
    const index = Number(textOf(nic, 'NIC_ID'));
    amend(
      vectorsOf(vm.devices, 'NIC')[index],
      Object.fromEntries(equipped(caller, id, 'NIC', nic, index)) as Record<string, string>,
    );
  }
  vm.datastoreId = datastore.id;
  caller.cluster.deploy(vm, host);
  return id;
}

/** Left to itself, `oned` takes the cluster's first system datastore, even a disabled one. */
function datastoreFor({ catalogue }: Caller, vm: FakeVm, host: FakeHost, id: number | undefined) {
  const near = catalogue.datastores.filter(
    (it) => it.isSystem && catalogue.clusterIds(it.clusters).includes(host.clusterId),
  );
  const datastore = id === undefined ? near[0] : near.find((it) => it.id === id);
  const hasImage = vectorsOf(vm.devices, 'DISK').some((disk) => textOf(disk, 'IMAGE_ID'));
  if (datastore?.driver && hasImage)
    throw new Refused(2048, `Image Datastore does not support transfer mode: ${datastore.driver}`);
  if (datastore) return datastore;
  if (id === undefined)
    throw new Refused(2048, `cluster [${host.clusterId}] does not have any datastore of type SYSTEM_DS.`);
  throw new Refused(2048, `datastore [${id}] and host [${host.id}] are not in the same cluster [${host.clusterId}].`);
}

function chown(caller: Caller, id: number, userId: number) {
  const vm = vmFor(caller, id, 'ADMIN');
  const { name } = find(caller.catalogue.users, userId, 'user');
  checkQuota(caller, name, ['VMS', 'RUNNING_VMS']);
  vm.owner = name;
  return id;
}

function updateContext(caller: Caller, id: number, template: string) {
  const vm = vmFor(caller, id, 'MANAGE');
  const [context] = vectorsOf(vm.devices, 'CONTEXT');
  if (vm.state === 'STOPPED') throw new Refused(8192, `configuration cannot be updated in state ${vm.state}`);
  if (!context) throw new Refused(8192, 'Virtual machine does not have context, cannot add a new one.');
  const [given] = vectorsOf(parsed(template), 'CONTEXT');
  amend(context, Object.fromEntries(equipped(caller, id, 'CONTEXT', given, 0)) as Record<string, string>);
  return id;
}

function undeployedVm(caller: Caller, id: number) {
  const vm = vmFor(caller, id, 'MANAGE');
  if (vm.state !== 'UNDEPLOYED') throw new Refused(2048, 'VM in wrong state, it has to be in poweroff');
  return vm;
}

function attachPci(caller: Caller, id: number, template: string) {
  const { devices } = undeployedVm(caller, id);
  const index = Math.max(-1, ...vectorsOf(devices, 'PCI').map((pci) => Number(textOf(pci, 'PCI_ID')))) + 1;
  devices.push(['PCI', equipped(caller, id, 'PCI', vectorsOf(parsed(template), 'PCI')[0], index)]);
  return id;
}

function detachPci(caller: Caller, id: number, pciId: number) {
  const vm = undeployedVm(caller, id);
  vm.devices = vm.devices.filter(([, value]) => typeof value === 'string' || textOf(value, 'PCI_ID') !== String(pciId));
  return id;
}

function migrate(caller: Caller, id: number, hostId: number, _live: boolean, enforce = false) {
  const vm = vmFor(caller, id, 'ADMIN');
  if (!MIGRATIONS[vm.state]) throw new Refused(2048, `Migrate action is not available for state ${vm.state}`);
  if (vm.bookedOn?.id === hostId)
    throw new Refused(2048, `VM is already running on host [${hostId}] and datastore [0]`);
  const host = hostFor(caller, vm, hostId, enforce);
  vm.history.push(host);
  caller.cluster.queue(vm, MIGRATIONS[vm.state], () => caller.cluster.book(vm, host));
  return id;
}

function recover(caller: Caller, id: number, operation: number) {
  const vm = vmFor(caller, id, 'ADMIN');
  const isActive = stateNumbers(vm.state).STATE === 3;
  const forget = () => Object.assign(vm, { hasSavedMemory: false, hasDisks: false });
  if (operation === 3) caller.cluster.queue(vm, ['CLEANUP_DELETE', 'DONE']);
  else if (operation === 4 && isActive) caller.cluster.queue(vm, ['CLEANUP_RESUBMIT', 'PENDING'], forget);
  else if (operation === 1 && /^BOOT.*FAILURE$/.test(vm.state)) caller.cluster.queue(vm, ['RUNNING']);
  else if (operation === 2 && vm.broken && vm.state.endsWith('_FAILURE')) caller.cluster.queue(vm, vm.broken);
  else throw new Refused(2048, `Could not perform a recover operation, wrong state ${vm.state}.`);
  return id;
}

function update(caller: Caller, id: number, template: string, mode = 0) {
  const vm = vmFor(caller, id, 'MANAGE');
  vm.attributes = merge(mode === 1 ? vm.attributes : [], parsed(template));
  return id;
}

const document = ({ catalogue }: Caller, vm: FakeVm, detail: Parameters<typeof vmDocument>[2]) =>
  vmDocument(vm, catalogue.userId(vm.owner), detail);

const visible = ({ cluster, user }: Caller) =>
  cluster.vms.filter((vm) => user === 'oneadmin' || vm.owner === user).reverse();

const pool =
  (detail: 'short' | 'extended') => (caller: Caller, owner: number, start: number, end: number, state: number) => {
    if (state < -2 || state > 11) throw new Refused(4096, `Incorrect state filter ${state}`);
    const name = owner === -3 ? caller.user : caller.catalogue.users[owner]?.name;
    const all = visible(caller)
      .filter((vm) => name === undefined || vm.owner === name)
      .filter((vm) => (state < 0 ? state === -2 || vm.state !== 'DONE' : stateNumbers(vm.state).STATE === state));
    const vms =
      end < -1 ? all.slice(start, start - end) : all.filter(({ id }) => id >= start && (end === -1 || id <= end));
    return tag('VM_POOL', ...vms.map((vm) => document(caller, vm, detail)));
  };

function infoset(caller: Caller, ids: string, extended: boolean) {
  const wanted = new Set(ids.split(',').map(Number));
  const vms = visible(caller).filter(({ id }) => wanted.has(id));
  return tag('VM_POOL', ...vms.map((vm) => document(caller, vm, extended ? 'extended' : 'short')));
}

function instantiate(caller: Caller, id: number, name: string, hold = false, extra = '') {
  const { body } = find(caller.catalogue.templates, id, 'virtual machine template');
  return allocate(caller, merge(parsed(body), [...parsed(extra), ['NAME', name]]), hold);
}

const setLock = (locked: boolean) => (caller: Caller, id: number) =>
  Object.assign(vmFor(caller, id, 'USE'), { locked }).id;

function userInfo({ catalogue, user }: Caller) {
  const id = catalogue.userId(user);
  return tag('USER', ...tags({ ID: id, NAME: user }), ...userTags(catalogue.users[id]));
}

function configuration({ cluster }: Caller) {
  const placer = cluster.timing.schedulerMs === Infinity ? 'dummy' : 'rank';
  return tag('OPENNEBULA_CONFIGURATION', tag('SCHED_MAD', tag('ARGUMENTS', `-t 15 -p ${placer} -o one_drs`)));
}

type Method = [types: string, run: (caller: Caller, ...params: never[]) => XmlRpcValue];

const listings = Object.entries(POOLS).map(([name, list]): [string, Method] => [
  `one.${name}.info`,
  [/^(template|vn|image|vmgroup)pool/.test(name) ? 'NNN' : '', ({ catalogue, cluster }) => list(catalogue, cluster)],
]);

/** Each method's parameter types (string, number, boolean; capitals are required) and what it does. */
export const METHODS: Record<string, Method> = {
  ...Object.fromEntries(listings),
  'one.system.config': ['', configuration],
  'one.system.version': ['', () => '7.4.0'],
  'one.user.info': ['Nb', userInfo],
  'one.hostpool.info': [
    '',
    ({ cluster }) => tag('HOST_POOL', ...cluster.hosts.toReversed().map((host) => hostDocument(host, cluster))),
  ],
  'one.host.info': ['Nb', ({ cluster }, id: number) => hostDocument(find(cluster.hosts, id, 'host'), cluster)],
  'one.template.instantiate': ['NSbsb', instantiate],
  'one.vm.allocate': ['Sb', (caller, template: string, hold: boolean) => allocate(caller, parsed(template), hold)],
  'one.vm.info': ['Nb', (caller, id: number) => document(caller, vmFor(caller, id, 'USE'), 'whole')],
  'one.vmpool.info': ['NNNN', pool('short')],
  'one.vmpool.infoextended': ['NNNN', pool('extended')],
  'one.vmpool.infoset': ['SB', infoset],
  'one.vm.deploy': ['NNbns', deploy],
  'one.vm.migrate': ['NNBbnn', migrate],
  'one.vm.action': ['SN', action],
  'one.vm.recover': ['NN', recover],
  'one.vm.update': ['NSn', update],
  'one.vm.updateconf': ['NSn', updateContext],
  'one.vm.chown': ['NNN', chown],
  'one.vm.attachpci': ['NS', attachPci],
  'one.vm.detachpci': ['NN', detachPci],
  'one.vm.lock': ['NN', setLock(true)],
  'one.vm.unlock': ['N', setLock(false)],
};
