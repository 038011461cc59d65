import type { HostReport, Time } from '../../core/index.ts';
import { type InboxMessage, parseInboxMessage } from '../../service/messages/inbox.ts';
import type { Operation } from '../../service/requests/operation.ts';
import { createService } from '../../service/service.ts';
import type { ServiceOptions } from '../../service/use-cases.ts';
import { Random } from '../../simulation/workload/random.ts';
import { DAY, HOUR, vmLike, type Wish, wishesFor } from './students.ts';

/** The most notice that a student gives, and so how far beyond the present the bookings reach. */
const DAYS_AHEAD = 5;

export interface SamplePeriod {
  readonly from: Time;
  readonly to: Time;
  /** Gets a few bookings of their own around `to`. */
  readonly visitor?: string;
  readonly seed?: number;
}

type SampleSite = Omit<ServiceOptions, 'clock' | 'inbox' | 'commands'> & { readonly hosts: readonly HostReport[] };

interface Deed {
  readonly at: Time;
  readonly by: string;
  readonly operation: Operation;
  readonly wish?: Wish;
}

/**
 * Gives an empty site a past: a made-up lab uses the real service, on a clock that jumps from each thing to the next.
 * A site that has been used is left as it is.
 */
export async function playSampleLab(options: SampleSite, period: SamplePeriod): Promise<void> {
  const agenda = new Agenda(deedsOf(options.hosts, period));
  const wishes = new Map<number | undefined, Wish | undefined>();
  const inbox: InboxMessage[] = [];
  let now = period.from;
  const service = createService({
    ...options,
    clock: { nowMs: () => now * 1000, sleep: async () => {} },
    inbox: { send: async (messages) => void inbox.push(...messages.map(({ body }) => parseInboxMessage(body))) },
    commands: { send: async () => {} },
    onCommit({ commands }) {
      for (const { action, at, lease } of commands) agenda.add(followUp(action, at, lease.id, wishes.get(lease.id)));
    },
  });
  if ((await options.table.query(options.site, { from: '!', to: '~', limit: 1 })).length > 0) return;
  while (now < period.to) {
    for (const { by, operation, wish } of agenda.take(now)) {
      const { leaseId } = await service.submit({ by: { name: by, admin: !wish }, operation });
      wishes.set(leaseId, wish);
    }
    const { nextPassAt = Infinity } = await service.pass(inbox.splice(0));
    now = Math.min(nextPassAt, agenda.nextAt);
  }
}

/** What an owner does, in time, about a lease that has been accepted or has started. */
function followUp(action: string, at: Time, leaseId: number, wish: Wish | undefined): Deed | undefined {
  if (!wish) return undefined;
  const { cancelAt, releaseSeconds, extendSeconds, request } = wish;
  const deed = (time: Time, operation: Operation) => ({ at: time, by: request.owner, operation, wish });
  if (action === 'accept' && cancelAt) return deed(Math.max(at, cancelAt), { kind: 'cancel', leaseId });
  if (action !== 'start') return undefined;
  if (extendSeconds) return deed(at + extendSeconds, { kind: 'change', leaseId, change: { extendSeconds: HOUR } });
  if (!releaseSeconds || releaseSeconds >= request.durationSeconds) return undefined;
  return deed(at + releaseSeconds, { kind: 'release', leaseId });
}

function deedsOf(hosts: readonly HostReport[], { from, to, visitor, seed = 1 }: SamplePeriod): Deed[] {
  const random = new Random(seed);
  const first = new Date(from * 1000);
  const midnight = (day: number) =>
    new Date(first.getFullYear(), first.getMonth(), first.getDate() + day).getTime() / 1000;
  const days = Math.ceil((to - from) / DAY);
  const wishes = Array.from({ length: days + DAYS_AHEAD }, (_, day) => wishesFor(midnight(day), hosts, random)).flat();
  if (visitor !== undefined) wishes.push(...visits(visitor, hosts[0], to));
  const requests = wishes.map(
    (wish): Deed => ({
      at: wish.at,
      by: wish.request.owner,
      operation: { kind: 'request', request: wish.request },
      wish,
    }),
  );
  const upkeep = [Math.floor(days / 2), days + 2].map((day, i): Deed => {
    const start = midnight(day) + 7 * HOUR;
    const window = {
      hosts: [hosts.at(-1 - i)?.name ?? hosts[0].name],
      start,
      end: start + 4 * HOUR,
      note: 'New drivers',
    };
    return { at: start - 6 * DAY, by: 'operator', operation: { kind: 'book-maintenance', ...window } };
  });
  return [...requests, ...upkeep].filter(({ at }) => from <= at && at < to);
}

/** A session that is over, one that is under way and one tomorrow, asked for before the students ask. */
function visits(owner: string, host: HostReport, now: Time): Wish[] {
  return [-2 * DAY, -HOUR, DAY].map((offset) => {
    const start = now - (now % HOUR) + offset;
    const size = { nodes: vmLike(host, 1), durationSeconds: 4 * HOUR };
    return {
      at: start - 6 * DAY,
      request: { type: 'reservation', start, ...size, preemptible: false, owner, name: 'my notebook' },
    };
  });
}

/** Deeds in order of time. */
class Agenda {
  /** The next one is last. */
  readonly #deeds: Deed[];

  constructor(deeds: Deed[]) {
    this.#deeds = deeds.sort((a, b) => b.at - a.at);
  }

  get nextAt(): Time {
    return this.#deeds.at(-1)?.at ?? Infinity;
  }

  add(deed: Deed | undefined): void {
    if (deed) this.#deeds.splice(this.#deeds.findLastIndex(({ at }) => at > deed.at) + 1, 0, deed);
  }

  *take(now: Time): Generator<Deed> {
    while (this.nextAt <= now) yield* this.#deeds.splice(-1);
  }
}
