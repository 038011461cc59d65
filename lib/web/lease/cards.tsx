import { useState } from 'preact/hooks';
import type { LeaseView } from '../../client/index.ts';
import { describeNodes } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { describeWhen, timeOf } from '../app/wire.ts';
import { Connect } from './connect.tsx';
import { LeaseName, Status } from './name.tsx';
import { describeTimeLeft } from './warnings.tsx';

const FIRST_SHOWN = 3;

/** What the reader has, the running leases first and then by their start. */
export function OwnLeases({ selected }: { selected?: number }) {
  const { mine = [], now } = useApp();
  const [all, showAll] = useState(false);
  if (mine.length === 0) return null;
  const startOf = ({ start }: LeaseView) => (start ? timeOf(start) : Number.MAX_SAFE_INTEGER);
  const sorted = mine.toSorted((a, b) => startOf(a) - startOf(b));
  return (
    <section class="own" aria-label="Your leases">
      <div class="bar">
        <h2>Your leases</h2>
        {mine.length > FIRST_SHOWN && (
          <button type="button" class="link" onClick={() => showAll(!all)}>
            {all ? 'Show fewer' : `Show all ${mine.length}`}
          </button>
        )}
      </div>
      <ul>
        {sorted.slice(0, all ? undefined : FIRST_SHOWN).map((lease, index) => (
          <li class="card" key={lease.id} aria-current={lease.id === selected}>
            <div class="bar">
              <LeaseName lease={lease} />
              <Status lease={lease} />
            </div>
            <p>{describeTimeLeft(lease, now) ?? describeWhen(lease, now)}</p>
            <p class="muted">{describeNodes(lease.nodes)}</p>
            {lease.state === 'Active' && index < FIRST_SHOWN && <Connect lease={lease} brief />}
          </li>
        ))}
      </ul>
    </section>
  );
}
