import type { Input, Outcome, PassResult, Site, Time } from '../core/index.ts';
import { HaizeaError } from '../formats/errors.ts';
import type { TraceRequest } from '../formats/trace/trace.ts';
import type { HostChanges } from './hosts.ts';
import { Lives, Owners } from './owners.ts';
import type { Script } from './run.ts';

/** Gives every input as it was recorded, and notes what a changed run must know. */
export class UnchangedScript implements Script {
  readonly lives = new Lives();
  /** The verdicts on what administrators asked. */
  readonly verdicts = new Map<Input, Outcome>();

  constructor(readonly lastWindowBefore: number) {}

  nextAt(): Time {
    return Infinity;
  }

  isOffCourse(): boolean {
    return false;
  }

  inputs(site: Site, now: Time, recorded: readonly Input[]): readonly Input[] {
    for (const input of recorded) if ('leaseId' in input) this.lives.noteInput(input, site.lease(input.leaseId), now);
    return recorded;
  }

  hear(inputs: readonly Input[], { events, outcomes }: PassResult): void {
    for (const event of events) this.lives.noteEvent(event);
    for (const [i, input] of inputs.entries()) if (!('leaseId' in input)) this.verdicts.set(input, outcomes[i]);
  }
}

/** What a changed run has that the unchanged one had not. */
export interface Additions {
  readonly hosts: HostChanges;
  /** For the first pass. */
  readonly inputs: readonly Input[];
  /** In order of arrival. Their ids follow `lastId`. */
  readonly requests: readonly TraceRequest[];
  readonly lastId: number;
  /** The id of the last window that `inputs` book, or else of the last that the site had. */
  readonly lastWindow: number;
}

/** Gives the recorded inputs as they would have come to the changed site, and the additions. */
export class ChangedScript implements Script {
  readonly #owners: Owners;
  /** From a window's recorded id to the one that it has here. */
  readonly #windowIds = new Map<number, number>();
  #lastWindow: number;
  #site: Site | undefined;
  #taken = 0;

  constructor(
    private readonly unchanged: UnchangedScript,
    private readonly additions: Additions,
  ) {
    this.#owners = new Owners(unchanged.lives, (id) => this.#site?.lease(id));
    this.#lastWindow = additions.lastWindow;
  }

  nextAt(): Time {
    return Math.min(this.#owners.nextAt, this.additions.requests[this.#taken]?.arrival ?? Infinity);
  }

  isOffCourse(leaseId: number): boolean {
    return this.#owners.isOffCourse(leaseId);
  }

  inputs(site: Site, now: Time, recorded: readonly Input[]): Input[] {
    const { hosts, requests, lastId } = this.additions;
    const inputs = this.#site ? [] : [...this.additions.inputs];
    this.#site = site;
    inputs.push(...this.#owners.take(now));
    for (const input of recorded) if (this.#owners.keeps(input)) inputs.push(...this.#rewritten(input));
    while (requests[this.#taken]?.arrival <= now) {
      const { request, realSeconds } = requests[this.#taken++];
      const leaseId = lastId + this.#taken;
      if (realSeconds < request.durationSeconds) this.#owners.endAfter(leaseId, realSeconds);
      inputs.push(...hosts.rewrite({ kind: 'request', leaseId, request }));
    }
    return inputs;
  }

  hear(inputs: readonly Input[], { events, outcomes, changes }: PassResult): void {
    const isFirst = inputs.length > 0 && inputs[0] === this.additions.inputs[0];
    const refusal = isFirst && outcomes.slice(0, this.additions.inputs.length).find(({ refusal }) => refusal)?.refusal;
    if (refusal) throw new HaizeaError(`A change cannot be made at the start of the view. ${refusal.message}`);
    for (const event of events) this.#owners.noteEvent(event);
    this.#lastWindow = changes.counters.lastWindow;
  }

  /** What an administrator did to hosts is done again, whichever leases are now in the way. */
  #rewritten(input: Input): Input[] {
    if (input.kind === 'cancel-maintenance') {
      const isEarlier = input.windowId <= this.unchanged.lastWindowBefore;
      return [isEarlier ? input : { ...input, windowId: this.#windowIds.get(input.windowId) ?? 0 }];
    }
    const mayHurt = input.kind === 'drain-hosts' || input.kind === 'remove-hosts' || input.kind === 'book-maintenance';
    const verdict = this.unchanged.verdicts.get(input);
    const rewritten = this.additions.hosts.rewrite(mayHurt && !verdict?.refusal ? { ...input, force: true } : input);
    if (verdict?.windowId && rewritten.length > 0) this.#windowIds.set(verdict.windowId, ++this.#lastWindow);
    return rewritten;
  }
}
