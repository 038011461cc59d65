/** The hosts and VMs of the stand-in for `oned`, and how they change with time. */
import type { Clock } from '../../../lib/service/ports.ts';
import { type Attributes, amend, textOf, vectorsOf } from './template.ts';

export const HOST_STATES = { INIT: 0, MONITORED: 2, ERROR: 3, DISABLED: 4, OFFLINE: 8 };

export interface FakeHost {
  id: number;
  name: string;
  state: keyof typeof HOST_STATES;
  /** Hundredths of a CPU. */
  cpu: number;
  memoryMb: number;
  clusterId: number;
  attributes: Attributes;
  /** A free device has the `VMID` -1. */
  pci: Record<string, string>[];
}

export interface FakeVm {
  id: number;
  name: string;
  owner: string;
  state: string;
  createdAt: number;
  cpu: number;
  memoryMb: number;
  /** `TEMPLATE`'s vectors, and `USER_TEMPLATE`. */
  devices: Attributes;
  attributes: Attributes;
  history: FakeHost[];
  bookedOn?: FakeHost;
  datastoreId?: number;
  hasSavedMemory?: boolean;
  /** It has been undeployed, and not made anew since. */
  hasDisks?: boolean;
  locked?: boolean;
  /** Each state that it has entered, with the time. */
  log: { state: string; atMs: number; host?: string }[];
  /** Counts its journeys, so that a later one cancels the rest of an earlier. */
  journey: number;
  /** The rest of the journey that a driver's failure broke off. */
  broken?: string[];
}

/** What a driver does in a passing state: fail, never answer, or take so many milliseconds. */
export type DriverFault = (vm: FakeVm, state: string) => 'fail' | 'hang' | number | undefined;

export interface Timing {
  /** From an accepted call to the first sign of it. */
  queueMs: number;
  /** In each passing state. */
  stepMs: number;
  /** Until the built-in scheduler takes a pending VM; `Infinity` turns it off. */
  schedulerMs: number;
}

const FREE_STATES = ['STOPPED', 'UNDEPLOYED', 'DONE', 'PENDING'];
/** Where a driver's failure leads, if not to the state's own `_FAILURE`. */
const FALLS_BACK: Record<string, string> = {
  SAVE_STOP: 'RUNNING',
  SAVE_SUSPEND: 'RUNNING',
  SAVE_MIGRATE: 'RUNNING',
  SHUTDOWN: 'RUNNING',
  SHUTDOWN_UNDEPLOY: 'RUNNING',
  SHUTDOWN_POWEROFF: 'RUNNING',
  BOOT_SUSPENDED: 'SUSPENDED',
  BOOT_POWEROFF: 'POWEROFF',
};

export class Cluster {
  readonly hosts: FakeHost[] = [];
  readonly vms: FakeVm[] = [];
  /** Each time that a host was booked beyond its capacity. */
  readonly violations: string[] = [];
  /** The VMs that the built-in scheduler has placed. */
  readonly snatched: number[] = [];
  driverFault?: DriverFault;
  readonly #agenda: { atMs: number; run: () => void }[] = [];
  /** The time of the event being run, which is behind the clock while catching up. */
  nowMs: number;

  constructor(
    private readonly clock: Clock,
    readonly timing: Timing,
  ) {
    this.nowMs = clock.nowMs();
  }

  /** Runs what has fallen due. Nothing happens between calls, so any clock will do. */
  catchUp() {
    const untilMs = this.clock.nowMs();
    while (this.#agenda[0]?.atMs <= untilMs) {
      const [{ atMs, run }] = this.#agenda.splice(0, 1);
      this.nowMs = atMs;
      run();
    }
    this.nowMs = untilMs;
  }

  after(ms: number, run: () => void) {
    const atMs = this.nowMs + ms;
    this.#agenda.splice(this.#agenda.findLastIndex((event) => event.atMs <= atMs) + 1, 0, { atMs, run });
  }

  usage(host: FakeHost) {
    const vms = this.vms.filter((vm) => vm.bookedOn === host);
    const sum = (amount: (vm: FakeVm) => number) => vms.reduce((total, vm) => total + amount(vm), 0);
    return { vms, cpu: sum((vm) => vm.cpu), memoryMb: sum((vm) => vm.memoryMb) };
  }

  /** Why a VM does not fit, in `oned`'s words. VMs whose deployment is only queued are not counted. */
  shortage(vm: FakeVm, host: FakeHost) {
    const used = this.usage(host);
    if (vm.cpu > host.cpu - used.cpu) return `Not enough CPU: ${vm.cpu}/${host.cpu - used.cpu}`;
    const freeMb = host.memoryMb - used.memoryMb;
    if (vm.memoryMb > freeMb) return `Not enough memory: ${vm.memoryMb * 1024}/${freeMb * 1024}`;
    return this.#freeMatches(vm, host).includes(undefined) ? 'Unavailable PCI device.' : undefined;
  }

  /** For each `PCI` of a VM, the first free device that matches. */
  #freeMatches(vm: FakeVm, host: FakeHost) {
    const free = host.pci.filter(({ VMID }) => VMID === '-1');
    return vectorsOf(vm.devices, 'PCI').map((wish) => {
      const ids = ['VENDOR', 'DEVICE', 'CLASS'].filter((name) => textOf(wish, name));
      const names = ids.length > 0 ? ids : ['SHORT_ADDRESS'];
      const at = free.findIndex((device) => names.every((name) => device[name] === textOf(wish, name)));
      return at < 0 ? undefined : free.splice(at, 1)[0];
    });
  }

  #release(vm: FakeVm) {
    for (const device of vm.bookedOn?.pci ?? []) if (device.VMID === String(vm.id)) device.VMID = '-1';
    for (const wish of vectorsOf(vm.devices, 'PCI')) amend(wish, { ADDRESS: undefined });
    vm.bookedOn = undefined;
  }

  enter(vm: FakeVm, state: string) {
    vm.state = state;
    vm.log.push({ state, atMs: this.nowMs, host: vm.history.at(-1)?.name });
    if (FREE_STATES.includes(state)) this.#release(vm);
    if (state === 'STOPPED' || state === 'RUNNING') vm.hasSavedMemory = state === 'STOPPED';
    if (state === 'UNDEPLOYED') vm.hasDisks = true;
    if (state === 'PENDING') this.#awaitScheduler(vm, ++vm.journey);
  }

  deploy(vm: FakeVm, host: FakeHost) {
    const fresh = vm.hasDisks ? ['PROLOG_UNDEPLOY', 'BOOT_UNDEPLOY'] : ['PROLOG', 'BOOT'];
    const states = vm.hasSavedMemory ? ['PROLOG_RESUME', 'BOOT_STOPPED'] : fresh;
    vm.history.push(host);
    this.enter(vm, 'LCM_INIT');
    this.queue(vm, [...states, 'RUNNING'], () => this.book(vm, host));
  }

  /** A VM for which no device is left boots without one, and without an error. */
  book(vm: FakeVm, host: FakeHost) {
    this.#release(vm);
    const shortage = this.shortage(vm, host);
    if (shortage) this.violations.push(`VM ${vm.id} put ${host.name} over capacity. ${shortage}`);
    vm.bookedOn = host;
    const wishes = vectorsOf(vm.devices, 'PCI');
    for (const [i, device] of this.#freeMatches(vm, host).entries()) {
      if (!device) continue;
      const { ADDRESS, SHORT_ADDRESS, VENDOR, DEVICE, CLASS } = Object.assign(device, { VMID: String(vm.id) });
      amend(wishes[i], { ADDRESS, SHORT_ADDRESS, VENDOR, DEVICE, CLASS });
    }
  }

  /** Sends a VM through some states, starting a moment from now unless its state has changed by then. */
  queue(vm: FakeVm, states: string[], first?: () => void) {
    const { state } = vm;
    this.after(this.timing.queueMs, () => {
      if (vm.state !== state) return;
      first?.();
      this.travel(vm, states);
    });
  }

  travel(vm: FakeVm, states: string[], journey = ++vm.journey) {
    const [state, ...rest] = states;
    if (vm.journey !== journey) return;
    this.enter(vm, state);
    if (rest.length === 0) return;
    const needsNoHost = state.startsWith('CLEANUP') || !vm.bookedOn;
    const fault = needsNoHost ? undefined : vm.bookedOn?.state === 'ERROR' ? 'fail' : this.driverFault?.(vm, state);
    if (fault === 'hang') return;
    this.after(typeof fault === 'number' ? fault : this.timing.stepMs, () => {
      if (fault !== 'fail') return this.travel(vm, rest, journey);
      if (vm.journey !== journey) return;
      vm.attributes = [
        ...vm.attributes.filter(([name]) => name !== 'ERROR'),
        ['ERROR', `${new Date(this.nowMs).toISOString()}: The driver failed in ${state}`],
      ];
      vm.broken = states;
      this.enter(vm, FALLS_BACK[state] ?? `${state}_FAILURE`);
    });
  }

  #awaitScheduler(vm: FakeVm, journey: number) {
    this.after(this.timing.schedulerMs, () => {
      if (vm.state !== 'PENDING' || vm.journey !== journey) return;
      const isBarred = textOf(vm.attributes, 'SCHED_REQUIREMENTS')?.startsWith('ID=-1');
      const isBusy = this.vms.some(({ state }) => state === 'LCM_INIT');
      const host = this.hosts.findLast((host) => host.state === 'MONITORED' && !this.shortage(vm, host));
      if (isBarred || isBusy || !host) return this.#awaitScheduler(vm, journey);
      this.snatched.push(vm.id);
      this.deploy(vm, host);
    });
  }
}
