import { isIP } from 'node:net';
import type { Lease } from '../../core/index.ts';
import type { Config } from '../../formats/config/schema.ts';
import { PLACEHOLDER, type Placeholder } from '../../formats/config/sections/people.ts';
import type { Connection } from '../api/schemas/people.ts';
import type { Service } from '../use-cases.ts';

const MAX_VMS = 1000;

type Values = Partial<Record<Placeholder, string>>;

/** How to reach a lease's VMs, in the operator's words. There is nothing to reach unless it is running. */
export async function connectionTo(service: Service, lease: Lease, words: Config['connect']): Promise<Connection> {
  const { owner, sshKeys = [] } = lease.request;
  const hasKeys = sshKeys.length > 0;
  const ids = lease.state === 'Active' ? lease.plan.find(({ kind }) => kind === 'run')?.hosts : undefined;
  if (!ids) return { vms: [], hasKeys };
  const names = await service.read((site) => new Map(site.hosts().map(({ id, name }) => [id, name])));
  const hosts = ids.slice(0, MAX_VMS).map((id) => names.get(id) ?? String(id));
  const common = { owner, user: owner?.split('@')[0], lease: String(lease.id), hosts: [...new Set(hosts)].join(',') };
  const valuesOf = (vm: number): Values => {
    return { ...common, host: hosts[vm], address: lease.vms?.[vm]?.addresses.find((address) => isIP(address)) };
  };
  const vms = hosts.map((host, vm) => {
    return { host, addresses: [...(lease.vms?.[vm]?.addresses ?? [])], command: fill(words.command, valuesOf(vm)) };
  });
  return { vms, instructions: words.instructions && fill(words.instructions, valuesOf(0)), hasKeys };
}

/** Nothing while a value is missing, as an address is until the VM has one. */
function fill(template: string, values: Values): string | undefined {
  let isComplete = true;
  const text = template.replace(PLACEHOLDER, (_, name: Placeholder) => {
    isComplete &&= values[name] !== undefined;
    return shellWord(values[name] ?? '');
  });
  return isComplete ? text : undefined;
}

/** People paste these texts into a shell, where a name must be neither code nor an option. */
function shellWord(value: string): string {
  const word = value.replace(/^-/, '_');
  return /^[\w@.,:+-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
