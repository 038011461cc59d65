import { useEffect, useRef, useState } from 'preact/hooks';
import type { ExplanationView, HaizeaClient, LeaseView, Verdict } from '../client/index.ts';
import { isFinished, type Time } from '../core/model/lease.ts';
import { Facts, LeaseHeading, StepList } from '../report/browser/parts.tsx';
import { LOOK_NAMES } from '../report/chart/model.ts';
import { describeLength, describeNodes, roughly } from '../report/chart/words.ts';
import { messageOf, useAction, useLive } from './live.ts';
import { dates, describeEffects, describeExpectedStart, localized, slotsOf, timeOf } from './wire.ts';

interface Props {
  readonly client: HaizeaClient;
  readonly id: number;
  /** The answer to the request, if the reader has just made it. */
  readonly verdict?: Verdict;
  readonly now: Time;
  readonly onChanged: () => void;
  readonly onClose: () => void;
}

/** The verdict on something that the reader did, and what to say if it was accepted. */
interface Feedback {
  readonly verdict: Verdict;
  readonly success: string;
}

const WAIT = { wait: true };

export function LeasePanel({ client, id, verdict, now, onChanged, onClose }: Props) {
  const [revision, setRevision] = useState(0);
  const { value: explanation, error } = useLive((signal) => client.explain(id, { signal }), [client, id, revision]);
  const action = useAction<Feedback>();
  const element = useRef<HTMLElement>(null);
  const act = (success: string, call: () => Promise<Verdict>) =>
    action.run(async () => {
      const outcome = { success, verdict: await call() };
      setRevision((count) => count + 1);
      onChanged();
      if (outcome.verdict.verdict !== 'refused') element.current?.focus({ preventScroll: true });
      return outcome;
    });
  useEffect(() => {
    // The chart keeps the focus, so that its keys can go on to the next lease.
    if (!document.activeElement?.closest('.gantt')) element.current?.focus();
  }, []);

  const extend = (by: string | number) =>
    act(`Extended by ${typeof by === 'number' ? roughly(by) : by}.`, () => client.extend(id, by, WAIT));
  const outcome = revision === 0 && verdict ? { verdict, success: 'Accepted.' } : action.result;
  const failure = action.error ?? (explanation ? undefined : error);
  const lease = explanation?.lease;
  return (
    <section
      ref={element}
      aria-label="Lease details"
      tabIndex={-1}
      onKeyDown={({ key }) => key === 'Escape' && onClose()}
    >
      <LeaseHeading lease={lease ?? { id }} onClose={onClose} />
      {!explanation && error === undefined && <p class="empty loading">Loading…</p>}
      {explanation && <Description explanation={explanation} now={now} />}
      <div class="answer" role="status">
        {action.busy && <p class="loading muted">Asking the scheduler…</p>}
        {failure !== undefined && <p class="notice bad">{messageOf(failure)}</p>}
        {outcome && <Answer {...outcome} onExtend={extend} />}
      </div>
      {lease && lease.access !== 'public' && !isFinished(lease) && (
        <>
          {!lease.unlimited && <ExtendForm onExtend={extend} />}
          <Endings endings={endingsOf(lease, client)} onConfirm={({ success, call }) => act(success, call)} />
        </>
      )}
      {explanation && <History history={explanation.history} now={now} />}
    </section>
  );
}

function Description({ explanation: { lease, hosts }, now }: { explanation: ExplanationView; now: Time }) {
  const { reason, waiting, deadline, vms } = lease;
  const addresses = vms?.map(({ id, addresses }) => (
    <div key={id}>{`${id}: ${addresses.join(', ') || 'no address'}`}</div>
  ));
  return (
    <>
      {reason && <p class={reason.code === 'released' ? 'notice' : 'notice warning'}>{localized(reason.message)}</p>}
      <Facts
        of={{
          Type: `${LOOK_NAMES[lease.type]}${lease.preemptible ? ', preemptible' : ''}`,
          Owner: lease.owner && <bdi>{lease.owner}</bdi>,
          Size: describeNodes(lease.nodes),
          Duration: describeLength(lease.durationSeconds),
          Deadline: deadline && dates.moment(timeOf(deadline), now),
          'In the queue': lease.queuePosition && `Number ${lease.queuePosition}`,
          'Should start': describeExpectedStart(lease, now),
          'Why it waits': waiting?.code !== 'not-due' && localized(waiting?.message),
          Series: lease.seriesId,
          Template: lease.template,
          Image: lease.image?.id,
          VMs: addresses,
        }}
      />
      {lease.slots.length > 0 && <StepList type={lease.type} slots={slotsOf(lease)} hosts={hosts} dates={dates} />}
    </>
  );
}

function Answer({ verdict, success, onExtend }: Feedback & { onExtend: (seconds: number) => void }) {
  if (verdict.verdict === 'pending') return <p class="notice">The site has it, but has not decided yet.</p>;
  if (verdict.verdict === 'accepted')
    return <p class="notice good">{`${success} ${describeEffects(verdict.effects)}`}</p>;
  const longest = verdict.reason?.figures?.longestExtensionSeconds ?? 0;
  return (
    <div class="notice bad">
      <p>
        <strong>Refused.</strong> {localized(verdict.reason?.message)}
      </p>
      {longest > 0 && (
        <button type="button" onClick={() => onExtend(longest)}>
          Extend by {roughly(longest)} instead
        </button>
      )}
    </div>
  );
}

function ExtendForm({ onExtend }: { onExtend: (by: string) => void }) {
  return (
    <form
      class="fields extend"
      onSubmit={(event) => {
        event.preventDefault();
        onExtend(String(new FormData(event.currentTarget).get('by')).trim());
      }}
    >
      <label>
        Extend by
        <input name="by" defaultValue="30m" required maxLength={64} autocomplete="off" />
      </label>
      <button type="submit">Extend</button>
    </form>
  );
}

/** A way to be rid of a lease. None can be undone, so each is asked about first. */
interface Ending {
  readonly label: string;
  readonly question: string;
  readonly success: string;
  readonly call: () => Promise<Verdict>;
}

function endingsOf({ id, seriesId, slots }: LeaseView, client: HaizeaClient): Ending[] {
  const started = slots.some(({ kind, status, discarded }) => kind === 'run' && status !== 'planned' && !discarded);
  const endings: Ending[] = [
    {
      label: 'Cancel lease',
      question: started
        ? `Cancel lease ${id}? Its VMs will be shut down.`
        : `Cancel lease ${id}? It will lose its place.`,
      success: 'Cancelled.',
      call: () => client.cancel(id, WAIT),
    },
  ];
  if (started) {
    const question = `End lease ${id} now, as done? Its VMs will be shut down.`;
    endings.push({ label: 'Release now', question, success: 'Released.', call: () => client.release(id, WAIT) });
  }
  if (seriesId !== undefined) {
    const question = 'Cancel every lease of this series that has not finished?';
    const call = () => client.cancelSeries(seriesId, WAIT);
    endings.push({ label: 'Cancel series', question, success: 'The series is cancelled.', call });
  }
  return endings;
}

function Endings({ endings, onConfirm }: { endings: readonly Ending[]; onConfirm: (ending: Ending) => void }) {
  const [asking, setAsking] = useState<Ending>();
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    if (asking) dialog.current?.showModal();
  }, [asking]);
  const answer = (yes: boolean) => {
    dialog.current?.close();
    if (yes && asking) onConfirm(asking);
  };
  return (
    <div class="buttons">
      {endings.map((ending) => (
        <button type="button" class="danger" key={ending.label} onClick={() => setAsking({ ...ending })}>
          {ending.label}
        </button>
      ))}
      <dialog ref={dialog} aria-label={asking?.label} onKeyDown={(event) => event.stopPropagation()}>
        <p>{asking?.question}</p>
        <div class="buttons">
          <button type="button" onClick={() => answer(false)}>
            Keep it
          </button>
          <button type="button" class="danger primary" onClick={() => answer(true)}>
            Yes, {asking?.label.toLowerCase()}
          </button>
        </div>
      </dialog>
    </div>
  );
}

function History({ history, now }: { history: ExplanationView['history']; now: Time }) {
  return (
    <details>
      <summary>History</summary>
      <ol class="steps">
        {history.map(({ at, event, message }) => (
          <li key={`${at} ${event}`}>
            <span class="muted">{dates.moment(timeOf(at), now)}</span>
            <span>{localized(message)}</span>
          </li>
        ))}
      </ol>
    </details>
  );
}
