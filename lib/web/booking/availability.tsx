import { useEffect } from 'preact/hooks';
import type { ChangeOptions, HaizeaClient, LeaseView, OfferView, ReasonView, Verdict } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import type { Span } from '../../report/chart/span.ts';
import { counted } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { afterTyping, useLive } from '../app/live.ts';
import {
  describeHarm,
  describePeriod,
  describeTime,
  describeWhen,
  localized,
  resourceNoun,
  timeOf,
} from '../app/wire.ts';
import { Failure } from '../parts/notices.tsx';
import type { Order } from './draft.ts';
import { Offers } from './offers.tsx';

const MOST_CLASHES_NAMED = 4;

export function send(client: HaizeaClient, order: Order, options: ChangeOptions): Promise<Verdict> {
  return 'series' in order ? client.submitSeries(order.series, options) : client.submit(order.lease, options);
}

/** What the site would say to an order and, if it would refuse, when it would not. */
async function preview(client: HaizeaClient, order: Order, signal: AbortSignal): Promise<Verdict> {
  const verdict = await send(client, order, { dryRun: true, signal });
  if (verdict.verdict !== 'refused' || verdict.offers || 'series' in order) return verdict;
  const { type, start, deadline, ...shape } = order.lease;
  return type === 'best-effort' ? verdict : { ...verdict, offers: (await client.offers(shape, { signal })).offers };
}

interface Props {
  readonly order: Order;
  readonly isComplete: () => boolean;
  readonly busy?: boolean;
  readonly onPick: (offer: OfferView) => void;
  readonly onPropose: (span: Span | undefined) => void;
}

/** The end of the form: whether what it asks for is free, and the button that books it or the times that are. */
export function Availability({ order, isComplete, busy, onPick, onPropose }: Props) {
  const { client, now, revision } = useApp();
  const key = JSON.stringify(order);
  const { value, error } = useLive(
    async (signal) => {
      await afterTyping(signal);
      return { key, verdict: isComplete() ? await preview(client, order, signal) : undefined };
    },
    [key, revision],
  );
  const verdict = error === undefined ? value?.verdict : undefined;
  const current = value?.key === key;
  const proposal = verdict?.verdict === 'accepted' ? periodOf(verdict.lease, now) : undefined;
  useEffect(() => onPropose(proposal), [proposal?.from, proposal?.to]);

  const offers = verdict?.offers ?? [];
  const refused = verdict?.verdict === 'refused';
  return (
    <>
      <div class={current ? 'answer' : 'answer stale'} role="status" aria-busy={!current && error === undefined}>
        <Failure error={error} />
        {verdict && !refused && <Free verdict={verdict} />}
        {refused && <Taken verdict={verdict} />}
      </div>
      {current && offers.length > 0 ? (
        <Offers offers={offers} onPick={onPick} onPropose={onPropose} />
      ) : (
        <button type="submit" class="primary big" disabled={busy || (current && refused)}>
          {busy ? 'Booking…' : labelOf(order)}
        </button>
      )}
    </>
  );
}

/** When a lease would run. One that would start at once still would, however long the form has been open. */
function periodOf(lease: LeaseView | undefined, now: Time): Span | undefined {
  if (!lease?.start || !lease.end) return undefined;
  const [from, to] = [timeOf(lease.start), timeOf(lease.end)];
  const slip = Math.max(0, now - (now % 60) - from);
  return { from: from + slip, to: to + slip };
}

function labelOf(order: Order): string {
  const type = 'lease' in order && order.lease.type;
  if (type === 'immediate') return 'Start now';
  return type === 'best-effort' ? 'Join the queue' : 'Book';
}

function Free({ verdict: { lease, occurrences, clashes = [], effects } }: { verdict: Verdict }) {
  const { now } = useApp();
  if (occurrences) {
    const named = clashes.slice(0, MOST_CLASHES_NAMED).map(({ start }) => describeTime(start, now));
    return (
      <p class={clashes.length > 0 ? 'notice warning' : 'notice good'}>
        <strong>
          Free {occurrences.length - clashes.length} of {counted(occurrences.length, 'time')}.
        </strong>{' '}
        {clashes.length > 0 &&
          `Left out: ${named.join(', ')}${clashes.length > named.length ? ' and more' : ''}. ${describeRefusal(clashes[0].reason)}`}
      </p>
    );
  }
  if (!lease) return null;
  const period = periodOf(lease, now);
  const waits = !period || (lease.type === 'best-effort' && period.from > now + 60);
  return (
    <p class={waits ? 'notice' : 'notice good'}>
      <strong>{waits ? 'It will wait for room.' : 'Free.'}</strong>{' '}
      {period ? describePeriod(period.from, period.to) : describeWhen(lease, now)}. {describeHarm(effects)}
    </p>
  );
}

function Taken({ verdict: { reason, offers = [] } }: { verdict: Verdict }) {
  return (
    <p class="notice warning">
      <strong>{reason?.code === 'no-capacity' ? 'Not free then.' : 'Not possible.'}</strong> {describeRefusal(reason)}{' '}
      {offers.length > 0 && 'You can have one of these times:'}
    </p>
  );
}

/** Where others were first, what is short says enough. Any other refusal is in the site's own words. */
function describeRefusal(reason: ReasonView | undefined): string {
  const short = reason?.code === 'no-capacity' && reason.resource;
  return short ? `The site is short of ${resourceNoun(short)}.` : localized(reason?.message);
}
