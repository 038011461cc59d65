import { useEffect, useRef, useState } from 'preact/hooks';
import type {
  HaizeaClient,
  HostView,
  LeaseRequestBody,
  OfferView,
  ReasonView,
  SiteView,
  Verdict,
} from '../client/index.ts';
import type { LeaseType, Time } from '../core/index.ts';
import type { Span } from '../report/chart/span.ts';
import { fromLocalInput, roundedUp, type Shape, shapeOf, timingOf, toLocalInput } from './draft.ts';
import { messageOf, useAction } from './live.ts';
import { Offers } from './offers.tsx';
import { SizeFields, SoftwareFields, When } from './request-fields.tsx';
import { localized, timeOf } from './wire.ts';

interface Props {
  readonly client: HaizeaClient;
  readonly site: SiteView;
  readonly hosts: readonly HostView[];
  readonly now: Time;
  /** The form keeps what was typed while a lease's details take its place. */
  readonly hidden: boolean;
  /** A new value brings the form to the reader, perhaps with a start. */
  readonly asked?: { readonly start?: Time };
  readonly onPropose: (span: Span | undefined) => void;
  readonly onGranted: (verdict: Verdict) => void;
}

/** Where a request could go instead. */
interface Alternatives {
  readonly shape: Shape;
  readonly refused: boolean;
  readonly reason?: ReasonView;
  readonly offers: readonly OfferView[];
}

export function RequestForm({ client, site, hosts, now, hidden, asked, onPropose, onGranted }: Props) {
  const form = useRef<HTMLFormElement>(null);
  const answer = useRef<HTMLDivElement>(null);
  const [type, setType] = useState<LeaseType>('reservation');
  const [typedStart, setTypedStart] = useState<string>();
  const start = typedStart ?? toLocalInput(roundedUp(now + 120, 15));
  const { busy, result, error, run, clear } = useAction<Alternatives | undefined>();
  useEffect(() => {
    if (asked?.start !== undefined) {
      setType('reservation');
      setTypedStart(toLocalInput(roundedUp(Math.max(now + 60, asked.start - 150), 5)));
      clear();
    }
    if (asked) form.current?.querySelector<HTMLElement>(asked.start ? '[name=duration]' : ':checked')?.focus();
  }, [asked]);
  useEffect(() => {
    onPropose(undefined);
    if (result || error) answer.current?.scrollIntoView({ block: 'nearest' });
  }, [result, error]);

  const offersFor = (shape: Shape, from: Time) =>
    client.offers({ ...shape, from: Math.max(from, roundedUp(now + 30, 1)) });
  const request = (shape: Shape, timing: Partial<LeaseRequestBody>) =>
    run(async () => {
      const verdict = await client.submit({ ...shape, ...timing }, { wait: true });
      if (verdict.verdict !== 'refused') return void onGranted(verdict);
      const offers = verdict.offers ?? (type === 'best-effort' ? [] : (await offersFor(shape, now)).offers);
      return { shape, refused: true, reason: verdict.reason, offers };
    });
  const search = () => {
    if (!form.current?.reportValidity()) return;
    const shape = shapeOf(new FormData(form.current));
    void run(async () => ({ shape, refused: false, ...(await offersFor(shape, fromLocalInput(start))) }));
  };
  // An offer to start at once has gone by the time that it has been read, so the nearest moment stands in for it.
  const pick = (shape: Shape, offer: OfferView) =>
    request(shape, { type: 'reservation', start: timeOf(offer.start) > now + 1 ? offer.start : '+3s' });

  return (
    <form
      ref={form}
      hidden={hidden}
      aria-label="Request a lease"
      onInput={clear}
      onSubmit={(event) => {
        event.preventDefault();
        const values = new FormData(event.currentTarget);
        void request(shapeOf(values), timingOf(type, values));
      }}
    >
      <h2>Request a lease</h2>
      <When type={type} onType={setType} />
      <div class="fields">
        {type === 'reservation' && (
          <label class="double">
            Start
            <input
              name="start"
              type="datetime-local"
              required
              value={start}
              onInput={({ currentTarget }) => setTypedStart(currentTarget.value)}
            />
          </label>
        )}
        {type === 'deadline' && (
          <label class="double">
            Deadline
            <input
              name="deadline"
              type="datetime-local"
              required
              defaultValue={toLocalInput(roundedUp(now + 86_400, 60))}
            />
          </label>
        )}
        <label class={type === 'reservation' || type === 'deadline' ? '' : 'wide'}>
          Duration
          <input
            name="duration"
            defaultValue="1h"
            required
            maxLength={64}
            title="As in 90m, 2h or 1d12h"
            autocomplete="off"
          />
        </label>
        <SizeFields hosts={hosts} />
        <SoftwareFields site={site} />
        <label class="wide check">
          <input key={type} name="preemptible" type="checkbox" defaultChecked={type === 'best-effort'} />A reservation
          may interrupt it
        </label>
      </div>
      <div class="buttons">
        <button type="submit" class="primary">
          Request
        </button>
        {type === 'reservation' && (
          <button type="button" onClick={search}>
            Find free times
          </button>
        )}
      </div>
      <div ref={answer} class="answer" role="status">
        {busy && <p class="loading muted">Asking the scheduler…</p>}
        {error !== undefined && <p class="notice bad">{messageOf(error)}</p>}
        {result && (result.refused || result.offers.length === 0) && (
          <p class="notice bad">
            <strong>{result.refused ? 'Refused.' : 'No time is free.'}</strong> {localized(result.reason?.message)}
          </p>
        )}
        {result && result.offers.length > 0 && (
          <>
            <h3>{result.refused ? 'These times would be accepted' : 'The earliest free times'}</h3>
            <Offers offers={result.offers} onPick={(offer) => pick(result.shape, offer)} onPropose={onPropose} />
          </>
        )}
      </div>
    </form>
  );
}
