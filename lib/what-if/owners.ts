/**
 * What the owners and the bridge would have done if the leases had run at other times. A lease that keeps to the
 * times of the unchanged run gets its inputs just as they were recorded. Once it leaves them, whatever came after it had
 * started comes when it has done as much work:
 *
 *     unchanged   asked ─── waits ─── runs 3 h ─ extended ─ runs 2 h ─ released
 *     changed     asked ─ runs 3 h ─ extended ─ runs 2 h ─ released
 */
import type { Input, Lease, SiteEvent, Time } from '../core/index.ts';

/** An input about a lease that had started. */
interface Cue {
  readonly input: Input;
  /** How many times the lease's runs had begun or ended, and the work that they had done. */
  readonly edges: number;
  readonly workSeconds: number;
}

interface Life {
  /** When its runs began and ended. */
  readonly edges: Time[];
  readonly cues: Cue[];
}

/** Reports on how a command went at that time, on those hosts. At another time it is taken to go well. */
const INCIDENTAL: ReadonlySet<Input['kind']> = new Set(['started', 'late', 'vms', 'hosts-refused', 'suspend-failed']);

const isEdge = (event: SiteEvent) => 'slot' in event && event.slot.kind === 'run';

function runUnderway(lease: Lease | undefined) {
  return lease?.underway && lease.plan[0].kind === 'run' ? lease.plan[0] : undefined;
}

/** The lives of the leases in the unchanged run. */
export class Lives {
  readonly #lives = new Map<number, Life>();

  of(id: number): Life {
    const life = this.#lives.get(id) ?? { edges: [], cues: [] };
    this.#lives.set(id, life);
    return life;
  }

  /** Call this before the pass that takes the input. */
  noteInput(input: Input, lease: Lease | undefined, now: Time): void {
    const run = runUnderway(lease);
    if (!lease || (!run && !lease.history.some(({ kind }) => kind === 'run'))) return;
    const { edges, cues } = this.of(lease.id);
    const workSeconds = lease.workedSeconds + (run ? Math.min(now, run.end) - run.start : 0);
    cues.push({ input, edges: edges.length, workSeconds });
  }

  noteEvent(event: SiteEvent): void {
    if ('lease' in event && isEdge(event)) this.of(event.lease.id).edges.push(event.at);
  }
}

/** One lease in a changed run. */
interface Follower {
  edges: number;
  isOffCourse: boolean;
  /** Those not yet given. */
  cues: readonly Cue[];
}

/** Gives a changed run the inputs about its leases. */
export class Owners {
  readonly #followers = new Map<number, Follower>();
  /** For each running lease that is off course: when it has done the work of its next cue. */
  readonly #due = new Map<number, Time>();

  constructor(
    private readonly lives: Lives,
    private readonly leaseOf: (id: number) => Lease | undefined,
  ) {}

  get nextAt(): Time {
    let first = Infinity;
    for (const at of this.#due.values()) first = Math.min(first, at);
    return first;
  }

  /** Makes a lease that the unchanged run did not have end after so much work. */
  endAfter(leaseId: number, workSeconds: number): void {
    const cue = { input: { kind: 'ended', leaseId }, edges: 0, workSeconds } as const;
    this.#followers.set(leaseId, { edges: 0, isOffCourse: true, cues: [cue] });
  }

  isOffCourse(id: number): boolean {
    return this.#followerOf(id).isOffCourse;
  }

  /** Whether a recorded input is given at its recorded time. */
  keeps(input: Input): boolean {
    if (!('leaseId' in input) || 'request' in input) return true;
    const follower = this.#followerOf(input.leaseId);
    const [cue] = follower.cues;
    if (!follower.isOffCourse && cue?.input === input) {
      if (cue.edges === follower.edges) follower.cues = follower.cues.slice(1);
      else this.#leaveCourse(input.leaseId, follower);
      return !follower.isOffCourse;
    }
    if (!follower.isOffCourse) return true;
    return !INCIDENTAL.has(input.kind) && !this.lives.of(input.leaseId).cues.some((other) => other.input === input);
  }

  noteEvent(event: SiteEvent): void {
    if (!('lease' in event) || !isEdge(event)) return;
    const { id } = event.lease;
    const follower = this.#followerOf(id);
    if (follower.isOffCourse) this.#expect(id, follower);
    else if (this.lives.of(id).edges[follower.edges++] !== event.at) this.#leaveCourse(id, follower);
  }

  /** The inputs that are due by `now`. */
  take(now: Time): Input[] {
    const inputs: Input[] = [];
    for (const [leaseId, at] of this.#due) {
      if (at > now) continue;
      const follower = this.#followerOf(leaseId);
      const [{ input }, ...later] = follower.cues;
      inputs.push('restarts' in input ? { ...input, restarts: undefined } : input);
      follower.cues = later;
      this.#expect(leaseId, follower);
    }
    return inputs;
  }

  #followerOf(id: number): Follower {
    const follower = this.#followers.get(id) ?? { edges: 0, isOffCourse: false, cues: this.lives.of(id).cues };
    this.#followers.set(id, follower);
    return follower;
  }

  #leaveCourse(id: number, follower: Follower): void {
    follower.isOffCourse = true;
    follower.cues = follower.cues.filter(({ input }) => !INCIDENTAL.has(input.kind));
    this.#expect(id, follower);
  }

  #expect(id: number, { cues }: Follower): void {
    const lease = this.leaseOf(id);
    const run = runUnderway(lease);
    if (run && lease && cues.length > 0) this.#due.set(id, run.start + cues[0].workSeconds - lease.workedSeconds);
    else this.#due.delete(id);
  }
}
