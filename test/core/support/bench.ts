import { isFinished, PREEMPTION_POLICIES, Site } from '../../../lib/core/index.ts';

export const VM = { CPU: 100, Memory: 1024 };
export const HOUR = 3600;

const DEFAULTS = { preemption: PREEMPTION_POLICIES['ar-preempts-everything'], suspension: 'all' };

/** A request from short options: `{ vms, seconds, size, start, ... }`. */
export function requestOf(type, { vms = 1, seconds = HOUR, size = VM, real: _, ...rest } = {}) {
  const nodes = [{ count: vms, resources: size }];
  return { type, nodes, durationSeconds: seconds, preemptible: type === 'best-effort', ...rest };
}

/** A site on a fake clock, with a bridge that reports early ends. It remembers all that happened. */
export class Bench {
  now = 0;
  lastId = 0;
  leases = new Map();
  events = [];
  commands = [];
  outcome = undefined;
  /** Called after each pass with its time, inputs and result. */
  onPass = () => {};
  #real = new Map();
  #earlyEnds = new Map();

  constructor(hosts, settings = {}) {
    this.settings = { ...DEFAULTS, ...settings };
    this.site = new Site(this.settings);
    this.capacities = typeof hosts === 'number' ? Array(hosts).fill(VM) : hosts;
    this.hosts = this.capacities.map((capacity, i) => ({ name: `h${i + 1}`, capacity, labels: { row: `${i % 2}` } }));
    this.send({ kind: 'hosts', hosts: this.hosts });
  }

  /** Runs a pass now, without first catching up. */
  send(...inputs) {
    const due = [...this.#earlyEnds].filter(([, at]) => at <= this.now);
    const all = [...due.map(([leaseId]) => ({ kind: 'ended', leaseId })), ...inputs];
    for (const [leaseId] of due) this.#earlyEnds.delete(leaseId);
    const result = this.site.pass(this.now, all);
    for (const lease of result.changes.leases) this.leases.set(lease.id, lease);
    for (const command of result.commands) this.#enact(command);
    this.events.push(...result.events);
    this.commands.push(...result.commands);
    this.outcome = result.outcomes.at(-1);
    this.onPass(this.now, all, result);
    return this;
  }

  #enact({ action, at, until, lease }) {
    const real = this.#real.get(lease.id);
    if (real && (action === 'start' || action === 'resume')) {
      this.#earlyEnds.set(lease.id, (action === 'start' ? at : until) + real - lease.workedSeconds);
    } else if (['suspend', 'reset', 'stop'].includes(action)) this.#earlyEnds.delete(lease.id);
  }

  /** Runs every pass that is due before a time, and sets the clock to it. */
  at(time) {
    for (;;) {
      const next = Math.min(this.site.nextPassAt ?? Infinity, ...this.#earlyEnds.values());
      if (next >= time) break;
      this.now = next;
      this.send();
    }
    if (time < Infinity) this.now = time;
    return this;
  }

  run() {
    return this.at(Infinity);
  }

  input(type, options = {}) {
    if (options.real) this.#real.set(this.lastId + 1, options.real);
    return { kind: 'request', leaseId: ++this.lastId, request: requestOf(type, options) };
  }

  bestEffort(options) {
    return this.send(this.input('best-effort', options));
  }

  reservation(options) {
    return this.send(this.input('reservation', options));
  }

  immediate(options) {
    return this.send(this.input('immediate', options));
  }

  deadline(options) {
    return this.send(this.input('deadline', options));
  }

  cancel(leaseId) {
    return this.send({ kind: 'cancel', leaseId });
  }

  change(leaseId, change) {
    return this.send({ kind: 'change', leaseId, change });
  }

  /** Each lease's whole life on one line, by id, once all have ended. */
  timeline() {
    return [...this.run().leases.values()].sort((a, b) => a.id - b.id).map(lifeOf);
  }
}

function lifeOf(lease) {
  const slots = lease.history.map((s) => `${s.discarded ? 'lost ' : ''}${s.kind} ${s.start}-${s.end} on ${s.hosts}`);
  if (lease.state !== 'Done') slots.push(isFinished(lease) && lease.reason ? lease.reason.code : lease.state);
  return slots.join('; ');
}

export function site(hosts, settings) {
  return new Bench(hosts, settings);
}
