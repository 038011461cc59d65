import type { Lease, Slot, Time } from '../../core/index.ts';
import { Amounts } from '../../core/model/hours.ts';
import { busiestOf, Capacity, purposeOf, rounded } from './measures.ts';
import type { Probe, Recorder } from './probe.ts';

/** The amounts of one resource from one instant on. */
interface Sample {
  readonly at: Time;
  readonly capacity: number;
  readonly running: number;
  readonly overhead: number;
}

/**
 * Follows the share of each resource that leases hold, and splits that of the busiest into useful work, overheads and
 * discarded work. A run may be discarded long after it ended, so the counters are only filled when the run stops.
 */
export function utilizationProbe(recorder: Recorder): Probe {
  const capacity = new Capacity();
  const [running, overhead] = [new Amounts(), new Amounts()];
  const samples = new Map<string, Sample[]>(capacity.names.map((name) => [name, []]));
  const discardedChanges = new Map<Time, Amounts>();
  let instant = recorder.startTime;

  function closeInstant(next: Time): void {
    for (const [name, list] of samples) {
      list.push({
        at: instant,
        capacity: capacity.amounts.of(name),
        running: running.of(name),
        overhead: overhead.of(name),
      });
    }
    instant = next;
  }

  function hold(lease: Lease, slot: Slot, sign: 1 | -1): void {
    const purpose = purposeOf(slot);
    if (purpose) (purpose === 'overhead' ? overhead : running).addHeld(lease, slot.hosts, capacity.hosts, sign);
  }

  function noteDiscardedRuns(lease: Lease): void {
    for (const slot of lease.history) {
      if (purposeOf(slot) !== 'discarded' || slot.end < recorder.startTime) continue;
      const change = (at: Time, sign: number) =>
        discardedChanges.set(
          at,
          (discardedChanges.get(at) ?? new Amounts()).addHeld(lease, slot.hosts, capacity.hosts, sign),
        );
      change(Math.max(slot.start, recorder.startTime), 1);
      change(slot.end, -1);
    }
  }

  return {
    onEvent(event) {
      if (event.type === 'finished') return noteDiscardedRuns(event.lease);
      if (event.type !== 'slot-began' && event.type !== 'slot-ended' && event.type !== 'host-changed') return;
      if (event.at > instant) closeInstant(event.at);
      if (event.type !== 'host-changed') return hold(event.lease, event.slot, event.type === 'slot-began' ? 1 : -1);
      capacity.update(event.host);
      for (const name of capacity.names) if (!samples.has(name)) samples.set(name, []);
    },
    finish({ at, unfinished }) {
      unfinished.forEach(noteDiscardedRuns);
      closeInstant(at);
      for (const [name, list] of samples) {
        const total = recorder.counter(`${name} utilization`, 'time-weighted');
        for (const sample of list) total.set(sample.at, shareOf(sample, sample.running + sample.overhead));
      }
      const busiest = busiestOf(capacity.names, (name) => meanShare(samples.get(name) ?? [], at));
      fillParts(recorder, samples.get(busiest) ?? [], (time) => discardedChanges.get(time)?.of(busiest) ?? 0);
    },
  };
}

function shareOf({ capacity }: Sample, amount: number): number {
  return capacity > 0 ? rounded(amount / capacity) : 0;
}

function meanShare(samples: readonly Sample[], end: Time): number {
  let [held, available] = [0, 0];
  for (const [i, { at, capacity, running, overhead }] of samples.entries()) {
    const seconds = (samples[i + 1]?.at ?? end) - at;
    held += (running + overhead) * seconds;
    available += capacity * seconds;
  }
  return held / (available || 1);
}

/** Every discarded run begins and ends at a sample, so one walk over the samples meets every change. */
function fillParts(recorder: Recorder, samples: readonly Sample[], discardedChangeAt: (at: Time) => number): void {
  const [useful, overheads, lost] = ['Useful work', 'Overheads', 'Discarded work'].map((name) =>
    recorder.counter(name, 'time-weighted'),
  );
  let discarded = 0;
  for (const sample of samples) {
    discarded += discardedChangeAt(sample.at);
    useful.set(sample.at, shareOf(sample, sample.running - discarded));
    overheads.set(sample.at, shareOf(sample, sample.overhead));
    lost.set(sample.at, shareOf(sample, discarded));
  }
}
