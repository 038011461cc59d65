import { useEffect, useRef, useState } from 'preact/hooks';
import type { LeaseView, Verdict } from '../../client/index.ts';
import { isFinished } from '../../core/model/lease.ts';
import { roughly } from '../../report/chart/words.ts';
import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { WAIT } from '../app/live.ts';
import { describeTime, fromLocalInput, hasKeptVms, hasStarted, makesVms, timeOf, toLocalInput } from '../app/wire.ts';
import { Confirm } from '../parts/confirm.tsx';
import { Check, Field, LengthField, lengthOf, secondsOf, submitted } from '../parts/inputs.tsx';
import { Answer, type Feedback } from '../parts/notices.tsx';

interface Props {
  readonly lease: LeaseView;
  /** What to say until the reader does something. */
  readonly greeting?: Feedback;
  /** Whether the reader came by a link to extend. */
  readonly toExtend: boolean;
  readonly onAgain: () => void;
}

type Act = (success: string, call: () => Promise<Verdict>) => void;

/** All that may be done with a lease, and the answer to the last thing done. */
export function Actions({ lease, greeting, toExtend, onAgain }: Props) {
  const { client, site, now } = useApp();
  const action = useChange<Feedback>();
  const act: Act = (success, call) => action.run(async () => ({ success, verdict: await call() }));
  const { id, keep = false, requestedStart } = lease;
  const live = !isFinished(lease);
  const extend = (seconds: number) => act(`Extended by ${roughly(seconds)}.`, () => client.extend(id, seconds, WAIT));
  const move = (start: number) => act(`Moved to ${describeTime(start, now)}.`, () => client.move(id, start, WAIT));
  const setKeep = (next: boolean) =>
    act(`Its VMs will be ${next ? 'kept' : 'deleted'} at the end.`, () => client.change(id, { keep: next }, WAIT));
  const longest = action.result?.verdict.reason?.figures?.longestExtensionSeconds ?? 0;
  return (
    <>
      {live && !lease.unlimited && <ExtendForm focused={toExtend} onExtend={extend} />}
      {live && lease.type === 'reservation' && requestedStart && !hasStarted(lease) && (
        <form class="inline" onSubmit={submitted((field) => move(fromLocalInput(field('start'))))}>
          <Field
            label="Move to"
            name="start"
            type="datetime-local"
            required
            defaultValue={toLocalInput(timeOf(requestedStart))}
          />
          <button type="submit">Move</button>
        </form>
      )}
      {live && (makesVms(site) || keep) && (
        <Check checked={keep} onValue={setKeep}>
          Keep the disks at the end, to book them again
        </Check>
      )}
      <Answer action={action.busy || action.result || action.error ? action : { result: greeting }}>
        {longest > 0 && (
          <button type="button" onClick={() => extend(longest)}>
            Extend by {roughly(longest)} instead
          </button>
        )}
      </Answer>
      <div class="buttons">
        <button type="button" class={live ? '' : 'primary'} onClick={onAgain}>
          {hasKeptVms(lease) ? 'Book these VMs again' : 'Book again'}
        </button>
        {live && <GiveBack lease={lease} act={act} />}
      </div>
    </>
  );
}

function ExtendForm({ focused, onExtend }: { focused: boolean; onExtend: (seconds: number) => void }) {
  const [length, setLength] = useState(lengthOf(3600));
  const button = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (focused) button.current?.focus();
  }, [focused]);
  return (
    <form class="inline" onSubmit={submitted(() => onExtend(secondsOf(length)))}>
      <LengthField label="Extend by" value={length} onValue={setLength} />
      <button ref={button} type="submit" class={focused ? 'primary' : ''}>
        Extend
      </button>
    </form>
  );
}

/** The one way to be rid of a lease. One that has started ends as done, and any other is cancelled. */
function GiveBack({ lease, act }: { lease: LeaseView; act: Act }) {
  const { client } = useApp();
  const { id, seriesId, keep } = lease;
  const started = hasStarted(lease);
  const one = () => act('Given back.', () => (started ? client.release(id, WAIT) : client.cancel(id, WAIT)));
  const answers =
    seriesId === undefined
      ? { 'Yes, give it back': one }
      : {
          'Only this one': one,
          'The whole series': () => act('Given back.', () => client.cancelSeries(seriesId, WAIT)),
        };
  return (
    <Confirm label="Give back" question={`Give back lease ${id}?`} answers={answers}>
      {started && `Its VMs will be shut down now, and ${keep ? 'their disks kept' : 'what is on them will be lost'}. `}
      Others can then book its time.
    </Confirm>
  );
}
