import { useState } from 'preact/hooks';
import type { Verdict } from '../../client/index.ts';
import { describeHosts } from '../../report/chart/words.ts';
import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { useLive, WAIT } from '../app/live.ts';
import { describePeriod, fromLocalInput, roundedUp, toLocalInput } from '../app/wire.ts';
import { Field, LengthField, lengthOf, secondsOf, submitted } from '../parts/inputs.tsx';
import { Answer, type Feedback } from '../parts/notices.tsx';

/** A change to hosts, which can be sent again with force if it would break reservations. */
export type HostChange = (force?: boolean) => Promise<Verdict>;

export function MaintenanceForm({ hosts, onBook }: { hosts: readonly string[]; onBook: (call: HostChange) => void }) {
  const { client, now } = useApp();
  const [start, setStart] = useState(() => toLocalInput(roundedUp(now + 86_400, 60)));
  const [length, setLength] = useState(lengthOf(7200));
  const book = (note: string) => {
    const from = fromLocalInput(start);
    const window = { hosts, start: from, end: from + secondsOf(length), note: note || undefined };
    onBook((force) => client.bookMaintenance({ ...window, force }, WAIT));
  };
  return (
    <form class="stack" onSubmit={submitted((field) => book(field('note')))}>
      <h3>Or book maintenance</h3>
      <Field label="Start" type="datetime-local" required value={start} onValue={setStart} />
      <LengthField label="For" value={length} onValue={setLength} />
      <Field label="Note" name="note" maxLength={256} placeholder="optional; everyone sees it" />
      <div class="buttons">
        <button type="submit">Book maintenance</button>
      </div>
    </form>
  );
}

export function Windows() {
  const { client, site, schedule, revision } = useApp();
  const { value: windows = [] } = useLive((signal) => client.maintenance({ signal }), [revision]);
  const action = useChange<Feedback>();
  const cancel = (id: number) =>
    action.run(async () => ({ success: 'It is called off.', verdict: await client.cancelMaintenance(id, WAIT) }));
  return (
    <section class="card" aria-label="Planned maintenance">
      <h2>Planned maintenance</h2>
      {windows.length === 0 && <p class="muted">None is planned.</p>}
      {windows.map(({ id, hosts, start, end, note }) => (
        <div class="bar" key={id}>
          <div>
            <strong>{describePeriod(start, end)}</strong>
            <p class="muted">
              {describeHosts(hosts, schedule?.hosts ?? [])}
              {note && <bdi>: {note}</bdi>}
            </p>
          </div>
          {site.caller.administrator && (
            <button type="button" onClick={() => cancel(id)}>
              Call off
            </button>
          )}
        </div>
      ))}
      <Answer action={action} />
    </section>
  );
}
