import type { LeaseRequest } from '../../core/index.ts';
import { FormatError } from '../../formats/errors.ts';
import type { TrackedLease } from '../commands/tracked-lease.ts';
import { isMadeBy } from '../commands/vm-factory.ts';
import type { Inventory } from '../inventory/inventory.ts';
import type { OneVm } from '../oned/documents.ts';
import { refusalOf } from '../oned/errors.ts';
import { isParked } from '../oned/states.ts';
import type { Template } from '../oned/template.ts';
import type { BridgeOptions } from '../ports.ts';
import type { Outbox } from '../reporting/outbox.ts';
import type { Records } from '../storage/records.ts';
import { groupOf, groupSizeOf, requestOf, wishesText } from './haizea-attribute.ts';
import { claimsLease, fingerprintOf, isRefused, rejectionAnswer, waitingAnswer } from './vm-answers.ts';
import { termsOf } from './vm-terms.ts';

/** A VM this young that is already on a host was taken by OpenNebula's scheduler before the bridge saw it. */
const SNATCHED_SECONDS = 600;
/** A VM made this soon after its group asked makes the group ask again. A later one starts a new group. */
const LATECOMER_SECONDS = 300;
/** A group that reserves stops waiting for more VMs this long before its start. */
const NOTICE_SECONDS = 5;
/** How long a rejected VM stays unheard, should the verdict not have stuck to it. */
const SILENCE_MS = 60_000;
/** After a restore, how long the scheduler gets to restate its leases before a VM counts as having none. */
const RESTATING_MS = 10_000;

/** Turns VMs that carry the `HAIZEA` attribute into requests. */
export class Intake {
  /** When each VM that asks and has no request yet was first seen. */
  readonly #waiting = new Map<number, number>();
  /** Until when each fingerprint is ignored. */
  readonly #silenced = new Map<string, number>();
  /** The VMs that have been named in the log for having lost their leases. */
  readonly #strays = new Set<number>();

  constructor(
    private readonly options: BridgeOptions,
    private readonly records: Records,
    private readonly inventory: Inventory,
    private readonly outbox: Outbox,
  ) {}

  get isIdle(): boolean {
    return this.#waiting.size === 0;
  }

  /** Looks at some VMs of the pool, and again at those that were waiting. */
  async consider(listed: readonly OneVm[]): Promise<void> {
    const { oned, clock } = this.options;
    if (clock.nowMs() - this.records.restoredAtMs < RESTATING_MS) return;
    const vms = new Map(listed.map((vm) => [vm.id, vm]));
    for (const [id, vm] of await oned.vms([...this.#waiting.keys()].filter((id) => !vms.has(id)))) vms.set(id, vm);
    const user = await oned.userName();
    const holders = this.records.holders();
    const isFree = (vm: OneVm) =>
      !holders.has(vm.id) && (!isMadeBy(user, vm) || vm.attributes.HAIZEA_STATE === 'ended');
    this.#nameStrays(listed.filter((vm) => !holders.has(vm.id) && claimsLease(vm) && !this.#asks(vm)));
    const asking = [...vms.values()].filter((vm) => isFree(vm) && this.#asks(vm)).sort((a, b) => a.id - b.id);
    const firstSeen = asking.map(({ id }) => [id, this.#waiting.get(id) ?? clock.nowMs()] as const);
    // A VM may use an image, a network or a VM group that is newer than the catalogue.
    if (asking.some(({ id }) => !this.#waiting.has(id))) await this.inventory.readAll();
    this.#waiting.clear();
    for (const [id, atMs] of firstSeen) this.#waiting.set(id, atMs);

    // An adopted VM is held only once its request is stored, because on hold nothing would show that it asks.
    const explicit = new Set(asking.filter(({ wishes }) => wishes.length > 0));
    await this.#hold(explicit);
    for (const members of inGroups(asking)) await this.#decide(members, isFree);
    const unanswered = this.#sendRequests();
    await this.#hold([...vms.values()].filter((vm) => unanswered.has(vm.id) && !explicit.has(vm)));
  }

  /** Keeps VMs that have had their answer from asking the same again at once; in a dry run, ever. */
  silence(vms: Iterable<OneVm>): void {
    const nowMs = this.options.clock.nowMs();
    for (const [fingerprint, untilMs] of this.#silenced) if (untilMs <= nowMs) this.#silenced.delete(fingerprint);
    const untilMs = this.options.settings['dry-run'] ? Infinity : nowMs + SILENCE_MS;
    for (const vm of vms) this.#silenced.set(fingerprintOf(vm), untilMs);
  }

  #nameStrays(vms: readonly OneVm[]): void {
    for (const { id, attributes } of vms) {
      if (this.#strays.has(id)) continue;
      this.#strays.add(id);
      const lease = Number(attributes.HAIZEA_LEASE);
      this.options.log.warn(`VM ${id} is marked as lease ${lease}'s, but no lease has it. It is left as it is.`);
    }
  }

  /** A relative time counts from a VM's creation or, if an earlier lease has kept it, from when its new wish was seen. */
  #askedAt(vm: OneVm): number {
    return isKept(vm) ? Math.floor((this.#waiting.get(vm.id) ?? this.options.clock.nowMs()) / 1000) : vm.createdAt;
  }

  #asks(vm: OneVm): boolean {
    const { settings, clock } = this.options;
    const isAdopted = settings['adopt-pending'] && vm.state === 'PENDING';
    // An adopted VM is on hold when the scheduler rejects it, so if it is pending again, its owner has released it.
    const isReleased = vm.wishes.length === 0 && Boolean(vm.attributes.HAIZEA_LEASE);
    if ((vm.wishes.length === 0 && !isAdopted) || (isRefused(vm) && !isReleased)) return false;
    if ((this.#silenced.get(fingerprintOf(vm)) ?? 0) > clock.nowMs()) return false;
    if (vm.state === 'HOLD' || vm.state === 'PENDING' || isKept(vm)) return true;
    const isYoung = clock.nowMs() / 1000 - vm.createdAt < SNATCHED_SECONDS;
    return isYoung && /^(LCM_INIT|PROLOG|BOOT|RUNNING)$/.test(vm.state) && vm.attributes.HAIZEA_LEASE === undefined;
  }

  async #decide(asking: readonly OneVm[], isFree: (vm: OneVm) => boolean): Promise<void> {
    let members = asking;
    try {
      const size = groupSizeOf(asking[0]);
      const isOpen = groupOf(asking[0]) !== undefined && size === undefined;
      if (isOpen && (this.#expectsMore(asking) || (await this.#rejoins(asking[0])))) return;
      if (groupOf(asking[0]) !== undefined) members = (await this.#wholeGroup(asking, isFree)).slice(0, size);
      const request = { ...requestOf(members, this.#askedAt(members[0])), ...termsOf(members, this.inventory) };
      if (members.length < (size ?? 0)) return await this.#sayWaiting(members, size);
      await this.#request(request, members, isOpen);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.options.log.warn(`Rejected VM ${members.map(({ id }) => id).join(', ')}: ${error.message}`);
      for (const vm of members) await this.#write(vm, rejectionAnswer(vm, error.message));
      this.silence(members);
    }
    for (const { id } of members) this.#waiting.delete(id);
  }

  #expectsMore(members: readonly OneVm[]): boolean {
    const { settings, clock } = this.options;
    // The time of creation lets a restarted bridge carry on; the time of discovery guards against oned's clock.
    const cameAtMs = members.map((vm) =>
      Math.min((this.#askedAt(vm) + 1) * 1000, this.#waiting.get(vm.id) ?? Infinity),
    );
    const { type, start = Infinity } = requestOf(members.slice(0, 1), this.#askedAt(members[0]));
    const lastCallMs = type === 'reservation' ? (start - NOTICE_SECONDS) * 1000 : Infinity;
    return clock.nowMs() < Math.min(Math.max(...cameAtMs) + settings['group-wait'] * 1000, lastCallMs);
  }

  /** Whether a latecomer must wait for its group's earlier request to be out of the way, which this sees to. */
  async #rejoins(vm: OneVm): Promise<boolean> {
    const vmRequest = this.records.vmRequests.find(
      ({ openTo }) => openTo && openTo.group === groupOf(vm) && openTo.terms === wishesText(vm) && areClose(openTo, vm),
    );
    if (!vmRequest || this.options.settings['dry-run']) return false;
    const lease = this.records.answers().get(vmRequest);
    if (!lease || lease.command.goal === 'rejected' || lease.attempts.isWithdrawn) return true;
    if (!this.#canWithdraw(lease)) return false;
    this.options.log.info(`Lease ${lease.id}: VM ${vm.id} joins its group, which will ask again.`);
    Object.assign(lease.attempts, { isWithdrawn: true, isSettled: false });
    await this.records.save([lease]);
    return true;
  }

  #canWithdraw({ command: { action, lease }, isActive }: TrackedLease): boolean {
    const secondsLeft = (lease.start ?? Infinity) - this.options.clock.nowMs() / 1000;
    return isActive && action === 'accept' && secondsLeft >= NOTICE_SECONDS - 2;
  }

  /** Adds the members that this poll's page missed, and those rejected just before: a group is all or nothing. */
  async #wholeGroup(asking: readonly OneVm[], isFree: (vm: OneVm) => boolean): Promise<OneVm[]> {
    const [first] = asking;
    const wasRejected = (vm: OneVm) => isRefused(vm) && wishesText(vm) === wishesText(first) && areClose(vm, first);
    const held = (await this.options.oned.vmsOf('held', first.ownerId)).filter(
      (vm) => isFree(vm) && groupOf(vm) === groupOf(first) && (this.#asks(vm) || wasRejected(vm)),
    );
    return [...new Map([...held, ...asking].map((vm) => [vm.id, vm])).values()].sort((a, b) => a.id - b.id);
  }

  async #sayWaiting(members: readonly OneVm[], size?: number): Promise<void> {
    const answer = waitingAnswer(`Waiting until the group has ${size} VMs.`);
    for (const vm of members) if (vm.attributes.HAIZEA_STATE !== answer.HAIZEA_STATE) await this.#write(vm, answer);
  }

  async #request(request: LeaseRequest, members: readonly OneVm[], isOpen: boolean): Promise<void> {
    const last = members[members.length - 1];
    const openTo = isOpen
      ? { group: groupOf(last) ?? '', terms: wishesText(last), createdAt: last.createdAt }
      : undefined;
    await this.records.addVmRequest({ key: `vm-${members[0].id}-${this.options.clock.nowMs()}`, request, openTo });
    this.options.log.info(`Requesting a lease of ${request.owner} for VM ${request.vmIds?.join(', ')}.`);
  }

  /** Sends the requests that have no verdict yet, and returns their VMs. */
  #sendRequests(): Set<number> {
    const answers = this.records.answers();
    const unanswered = this.records.vmRequests.filter((vmRequest) => !answers.has(vmRequest));
    for (const { key, request } of unanswered) this.outbox.ask(key, { kind: 'request', request });
    return new Set(unanswered.flatMap(({ request }) => request.vmIds ?? []));
  }

  /** Takes pending VMs out of the reach of OpenNebula's scheduler. */
  async #hold(vms: Iterable<OneVm>): Promise<void> {
    for (const { id, state } of vms) {
      if (state !== 'PENDING' || this.options.settings['dry-run']) continue;
      await refusalOf(this.options.oned.act(id, 'hold'));
    }
  }

  async #write(vm: OneVm, answer: Template): Promise<void> {
    if (!this.options.settings['dry-run']) await refusalOf(this.options.oned.annotate(vm.id, answer));
  }
}

function inGroups(vms: readonly OneVm[]): OneVm[][] {
  const groups = new Map<string | number, OneVm[]>();
  for (const vm of vms) {
    const key = groupOf(vm) ?? vm.id;
    groups.set(key, [...(groups.get(key) ?? []), vm]);
  }
  return [...groups.values()];
}

function areClose(a: Pick<OneVm, 'createdAt'>, b: Pick<OneVm, 'createdAt'>): boolean {
  return Math.abs(a.createdAt - b.createdAt) <= LATECOMER_SECONDS;
}

/** Whether an earlier lease has left a VM off its host. */
function isKept({ state, attributes: { HAIZEA_STATE } }: OneVm): boolean {
  return isParked(state) && (HAIZEA_STATE === 'ended' || (HAIZEA_STATE === 'rejected' && state === 'UNDEPLOYED'));
}
