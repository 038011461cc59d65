import { LCM_STATES, VM_STATES } from '../../../lib/opennebula/oned/states.ts';
import { type Cluster, type FakeHost, type FakeVm, HOST_STATES } from './cluster.ts';
import type { Attributes } from './template.ts';

export function tag(name: string, ...content: (string | number)[]) {
  return `<${name}>${content.join('')}</${name}>`;
}

export function tags(fields: Record<string, string | number>) {
  return Object.entries(fields).map(([name, value]) => tag(name, value));
}

export function attributeTags(attributes: Attributes): string[] {
  return attributes.map(([name, value]) =>
    typeof value === 'string' ? tag(name, `<![CDATA[${value}]]>`) : tag(name, ...attributeTags(value)),
  );
}

export function stateNumbers(name: string) {
  const numberIn = (table: Record<number, string>) => Object.keys(table).find((key) => table[Number(key)] === name);
  const state = numberIn(VM_STATES);
  return state ? { STATE: Number(state), LCM_STATE: 0 } : { STATE: 3, LCM_STATE: Number(numberIn(LCM_STATES)) };
}

/** A pool has only the latest history record, and unless it is extended, no custom attributes. */
export function vmDocument(vm: FakeVm, ownerId: number, detail: 'whole' | 'extended' | 'short') {
  const history = vm.history.map(({ id, name }, SEQ) =>
    tag('HISTORY', ...tags({ OID: vm.id, SEQ, HOSTNAME: name, HID: id, DS_ID: vm.datastoreId ?? 0 })),
  );
  const size: Attributes = [
    ['CPU', String(vm.cpu / 100)],
    ['MEMORY', String(vm.memoryMb)],
  ];
  return tag(
    'VM',
    ...tags({
      ID: vm.id,
      UID: ownerId,
      UNAME: vm.owner,
      NAME: vm.name,
      ...stateNumbers(vm.state),
      STIME: vm.createdAt,
    }),
    vm.locked ? tag('LOCK', tag('LOCKED', 1)) : '',
    tag('TEMPLATE', ...attributeTags([...size, ...vm.devices])),
    tag('USER_TEMPLATE', ...attributeTags(detail === 'short' ? [] : vm.attributes)),
    history.length > 0 ? tag('HISTORY_RECORDS', ...history.slice(detail === 'whole' ? 0 : -1)) : '<HISTORY_RECORDS/>',
  );
}

export function hostDocument(host: FakeHost, cluster: Cluster) {
  const { vms, cpu, memoryMb } = cluster.usage(host);
  const shown = host.state === 'INIT' || host.state === 'OFFLINE' ? 0 : 1;
  const share = {
    MEM_USAGE: memoryMb * 1024,
    CPU_USAGE: cpu,
    MAX_MEM: shown * host.memoryMb * 1024,
    MAX_CPU: shown * host.cpu,
  };
  return tag(
    'HOST',
    ...tags({ ID: host.id, NAME: host.name, STATE: HOST_STATES[host.state], CLUSTER_ID: host.clusterId }),
    tag(
      'HOST_SHARE',
      ...tags({ ...share, RUNNING_VMS: vms.length }),
      tag('PCI_DEVICES', ...host.pci.map((device) => tag('PCI', ...tags(device)))),
    ),
    tag('TEMPLATE', ...attributeTags(host.attributes)),
    tag('VMS', ...vms.map(({ id }) => tag('ID', id))),
  );
}
