import { messageOf } from '../../formats/errors.ts';
import type { XmlElement } from '../../formats/xml.ts';
import { XmlRpcFault, type XmlRpcValue } from '../../formats/xmlrpc.ts';
import {
  type OneQuotas,
  type OneUser,
  readAcl,
  readCluster,
  readDatastore,
  readImage,
  readNetwork,
  readQuotas,
  readSchedulerArguments,
  readTemplate,
  readUser,
  readVmGroup,
} from './catalogue-documents.ts';
import type { Credentials } from './credentials.ts';
import { type OneHost, type OneVm, readHost, readNamed, readVm } from './documents.ts';
import { ONE_CODES, OneRefusal, OneUnavailable } from './errors.ts';
import { readObjects, type Vector } from './fields.ts';
import { renderTemplate, type Template } from './template.ts';
import type { Transport } from './transport.ts';

/** What the bridge does to a VM, apart from deploying it. */
export type VmAction =
  'hold' | 'stop' | 'undeploy' | 'undeploy-hard' | 'terminate' | 'terminate-hard' | 'unlock' | keyof typeof RECOVERIES;

/** The operations of `one.vm.recover`. */
const RECOVERIES = { succeed: 1, retry: 2, delete: 3, recreate: 4 } as const;

/** VMs in one reply, so that no reply grows with the pool. */
export const PAGE_SIZE = 200;

const ALL = -2;
const MINE = -3;
const OPEN = -1;
const NOT_DONE = -1;
const ON_HOLD = 2;
const APPEND = 1;

/**
 * The calls that the bridge makes. Each throws `OneRefusal` or `OneUnavailable`, and no message holds the password.
 * A successful action has only been queued: read the VM to learn what became of it.
 */
export class Oned {
  #session?: string;

  constructor(
    private readonly transport: Transport,
    private readonly credentials: Credentials,
  ) {}

  /** The user that the bridge acts as. */
  async userName(): Promise<string> {
    return (await this.#signIn()).split(':')[0];
  }

  async version(): Promise<string> {
    return String(await this.#call('one.system.version'));
  }

  async ownUser(): Promise<OneUser> {
    return (await this.#read(readUser, 'one.user.info', -1))[0];
  }

  async schedulerArguments(): Promise<string | undefined> {
    return (await this.#read(readSchedulerArguments, 'one.system.config'))[0];
  }

  hosts(): Promise<OneHost[]> {
    return this.#read(readHost, 'one.hostpool.info');
  }

  /** Nothing if the host has been deleted. */
  host(id: number): Promise<OneHost | undefined> {
    return this.#find(readHost, 'one.host.info', id);
  }

  /** Those of the VMs that OpenNebula knows, DONE ones included. */
  async vms(ids: readonly number[]): Promise<Map<number, OneVm>> {
    const found = new Map<number, OneVm>();
    for (let from = 0; from < ids.length; from += PAGE_SIZE) {
      const set = ids.slice(from, from + PAGE_SIZE).join(',');
      for (const vm of await this.#read(readVm, 'one.vmpool.infoset', set, true)) found.set(vm.id, vm);
    }
    // A pool also omits what the user may not see, which must not pass for a deleted VM.
    for (const id of ids) {
      const vm = found.get(id) ?? (await this.#find(readVm, 'one.vm.info', id));
      if (vm) found.set(id, vm);
    }
    return found;
  }

  /** One page of the VMs that are not DONE. */
  vmPage(offset: number): Promise<OneVm[]> {
    return this.#vmPool(ALL, offset, -PAGE_SIZE, NOT_DONE);
  }

  /** The VMs with higher ids that are not DONE. */
  vmsAfter(id: number): Promise<OneVm[]> {
    return this.#vmPool(ALL, id + 1, OPEN, NOT_DONE);
  }

  /** The VMs of one user, by default the bridge's own: those on hold, or all that are not DONE. */
  async vmsOf(which: 'held' | 'all', ownerId = MINE): Promise<OneVm[]> {
    const vms: OneVm[] = [];
    for (let offset = 0; vms.length === offset; offset += PAGE_SIZE) {
      vms.push(...(await this.#vmPool(ownerId, offset, -PAGE_SIZE, which === 'held' ? ON_HOLD : NOT_DONE)));
    }
    return vms;
  }

  async catalogue() {
    const [users, userQuotas] = await this.#readWithQuotas(readUser, 'one.userpool.info');
    const [groups, groupQuotas] = await this.#readWithQuotas(readNamed, 'one.grouppool.info');
    return {
      /** The user that the bridge acts as. */
      user: await this.userName(),
      users: new Map(users.map((user) => [user.name, user])),
      userQuotas,
      groups,
      groupQuotas,
      acls: await this.#read(readAcl, 'one.acl.info'),
      clusters: await this.#read(readCluster, 'one.clusterpool.info'),
      datastores: await this.#read(readDatastore, 'one.datastorepool.info'),
      networks: await this.#read(readNetwork, 'one.vnpool.info', ALL, OPEN, OPEN),
      images: await this.#read(readImage, 'one.imagepool.info', ALL, OPEN, OPEN),
      templates: await this.#read(readTemplate, 'one.templatepool.info', ALL, OPEN, OPEN),
      vmGroups: await this.#read(readVmGroup, 'one.vmgrouppool.info', ALL, OPEN, OPEN),
    };
  }

  /** Makes a VM on hold, from a stored template if one is given. Every call makes another. */
  async create(name: string, attributes: Template, templateId?: number): Promise<number> {
    const call =
      templateId === undefined
        ? this.#call('one.vm.allocate', renderTemplate({ NAME: name, ...attributes }), true)
        : this.#call('one.template.instantiate', templateId, name, true, renderTemplate(attributes), false);
    return Number(await call);
  }

  /** Boots a VM, or restores one that was stopped. `oned` checks the host's capacity too. */
  async deploy(id: number, hostId: number, datastoreId: number, nics: readonly Vector[]): Promise<void> {
    await this.#call('one.vm.deploy', id, hostId, true, datastoreId, renderTemplate({ NIC: nics }));
  }

  /** Makes a VM a user's, if the user's quotas allow. */
  async giveTo(id: number, { id: userId, groupIds: [groupId] }: OneUser): Promise<void> {
    await this.#call('one.vm.chown', id, userId, groupId);
  }

  /** Sets some variables of a VM's context and keeps the others. `oned` expands any `$NAME` in them. */
  async setContext(id: number, variables: Vector): Promise<void> {
    await this.#call('one.vm.updateconf', id, renderTemplate({ CONTEXT: variables }), APPEND);
  }

  /** Replaces `PCI` attributes of an undeployed VM. */
  async replacePci(id: number, before: readonly Vector[], after: readonly Vector[]): Promise<void> {
    for (const { PCI_ID } of before) await this.#call('one.vm.detachpci', id, Number(PCI_ID));
    for (const pci of after) await this.#call('one.vm.attachpci', id, renderTemplate({ PCI: pci }));
  }

  async act(id: number, action: VmAction): Promise<void> {
    if (action === 'unlock') await this.#call('one.vm.unlock', id);
    else if (action === 'succeed' || action === 'retry' || action === 'delete' || action === 'recreate') {
      await this.#call('one.vm.recover', id, RECOVERIES[action]);
    } else await this.#call('one.vm.action', action, id);
  }

  /** Sets some attributes of `USER_TEMPLATE` and keeps the others. */
  async annotate(id: number, attributes: Template): Promise<void> {
    await this.#call('one.vm.update', id, renderTemplate(attributes), APPEND);
  }

  #vmPool(owner: number, start: number, end: number, state: number): Promise<OneVm[]> {
    return this.#read(readVm, 'one.vmpool.infoextended', owner, start, end, state);
  }

  async #find<T>(read: (element: XmlElement) => T, method: string, id: number): Promise<T | undefined> {
    try {
      return (await this.#read(read, method, id))[0];
    } catch (error) {
      if (error instanceof OneRefusal && error.code === ONE_CODES.noSuchObject) return undefined;
      throw error;
    }
  }

  async #read<T>(read: (element: XmlElement) => T, method: string, ...params: XmlRpcValue[]): Promise<T[]> {
    return readObjects(String(await this.#call(method, ...params)), read).catch(this.#unreadable(method));
  }

  async #readWithQuotas<T>(read: (element: XmlElement) => T, method: string): Promise<[T[], OneQuotas]> {
    let quotas: OneQuotas = { byId: new Map(), defaults: {}, namedById: new Map(), namedDefaults: [] };
    const keepQuotas = (pool: XmlElement) => {
      quotas = readQuotas(pool);
    };
    const members = await readObjects(String(await this.#call(method)), read, keepQuotas).catch(
      this.#unreadable(method),
    );
    return [members, quotas];
  }

  #unreadable(method: string): (error: unknown) => never {
    return (error) => {
      throw unreadable(`${method}: ${this.#redacted(messageOf(error))}`);
    };
  }

  async #call(method: string, ...params: XmlRpcValue[]): Promise<XmlRpcValue> {
    const reply = await this.transport(method, [await this.#signIn(), ...params]).catch((error) => {
      const message = this.#redacted(messageOf(error));
      if (error instanceof XmlRpcFault) throw new OneRefusal(error.code, `[${method}] ${message}`);
      throw error instanceof OneUnavailable ? new OneUnavailable(message, error.cure) : error;
    });
    if (!Array.isArray(reply) || typeof reply[0] !== 'boolean')
      throw unreadable(`The reply to ${method} is not oned's.`);
    const [succeeded, value, code] = reply;
    if (succeeded) return value;
    const message = this.#redacted(String(value));
    if (code === ONE_CODES.replication) throw new OneUnavailable(message, 'Check the zone with "onezone show".');
    if (code !== ONE_CODES.authentication) throw new OneRefusal(Number(code), message);
    // Reading them again next time picks up a rotated password or token.
    this.#session = undefined;
    throw new OneUnavailable(
      message,
      `Put a valid user:password, or a token that has not expired, in ${this.credentials.source}.`,
    );
  }

  async #signIn(): Promise<string> {
    this.#session ??= await this.credentials.read().catch((error) => {
      throw new OneUnavailable(messageOf(error), `Check ${this.credentials.source}.`);
    });
    return this.#session;
  }

  /** `oned` never echoes a session, but a proxy or the wrong server might. */
  #redacted(text: string): string {
    return this.#session ? text.replaceAll(this.#session, '(credentials)') : text;
  }
}

function unreadable(message: string): OneUnavailable {
  return new OneUnavailable(message, "Check that [opennebula] host and port name oned's XML-RPC endpoint.");
}
