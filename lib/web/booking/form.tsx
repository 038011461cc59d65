import { useEffect, useRef, useState } from 'preact/hooks';
import type { LeaseView, OfferView, Verdict } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import type { Span } from '../../report/chart/span.ts';
import { AddKey } from '../account/keys.tsx';
import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { WAIT } from '../app/live.ts';
import { localized, makesVms, roundedUp, timeOf, toLocalInput } from '../app/wire.ts';
import { Check, Field, submitted } from '../parts/inputs.tsx';
import { Failure } from '../parts/notices.tsx';
import { Allowances } from './allowances.tsx';
import { Availability, send } from './availability.tsx';
import { type Draft, deviceOf, firstDraft, type Order, orderOf, shapeOf, sizeOf, startOf, withLease } from './draft.ts';
import { MoreFields, WhatFields, WhenFields } from './fields.tsx';

/** What brings the reader to the form: a time on the chart, or a lease to book again. */
export type Wish = { readonly start: Time } | { readonly like: LeaseView };

interface Props {
  /** The form keeps what was typed while a lease's details take its place. */
  readonly hidden: boolean;
  readonly wish?: Wish;
  readonly onDevice: (device: string | undefined) => void;
  readonly onPropose: (span: Span | undefined) => void;
  readonly onGranted: (verdict: Verdict) => void;
}

export function BookingForm({ hidden, wish, onDevice, onPropose, onGranted }: Props) {
  const { client, site, schedule, profile, now } = useApp();
  const form = useRef<HTMLFormElement>(null);
  const [draft, setDraft] = useState(() => firstDraft(site));
  const booking = useChange<Verdict | undefined>();
  const set = (change: Partial<Draft>) => {
    booking.clear();
    setDraft((before) => ({ ...before, ...change }));
  };
  useEffect(() => {
    if (!wish) return;
    if ('like' in wish) set(withLease(wish.like));
    else set({ type: 'reservation', start: toLocalInput(roundedUp(Math.max(now + 60, wish.start - 450), 15)) });
    form.current?.focus();
  }, [wish]);
  useEffect(() => onDevice(deviceOf(draft)), [deviceOf(draft), wish]);

  const size = sizeOf(draft, site, schedule?.hosts ?? []);
  const shape = shapeOf(draft, size);
  const order = orderOf(draft, shape);
  const book = (chosen: Order) =>
    booking.run(async () => {
      const verdict = await send(client, chosen, WAIT);
      if (verdict.verdict === 'refused') return verdict;
      // A series goes by the id of its first date, which may be one that was left out.
      const first = verdict.occurrences?.find(({ start }) => !verdict.clashes?.some((clash) => clash.start === start));
      onGranted({ ...verdict, id: first?.leaseId ?? verdict.id });
      return undefined;
    });
  // An offer to start at once has gone by the time that it has been read, so the nearest moment stands in for it.
  const pick = ({ start }: OfferView) =>
    book({ lease: { ...shape, type: 'reservation', start: timeOf(start) > now + 1 ? start : '+3s' } });

  return (
    <section hidden={hidden} aria-label="Book">
      <h2>{site.resources.some(({ name }) => name === 'GPU') ? 'Book a GPU' : 'Book a machine'}</h2>
      {makesVms(site) && profile?.sshKeys.length === 0 && (
        <div class="notice calm">
          <p>
            <strong>First, add your SSH key,</strong> so that your VMs let you in.
          </p>
          <AddKey />
        </div>
      )}
      <form ref={form} tabIndex={-1} onSubmit={submitted(() => book(order))}>
        <div class="fields">
          <WhatFields draft={draft} set={set} size={size} />
        </div>
        <div class="fields">
          <WhenFields draft={draft} set={set} />
        </div>
        <div class="fields">
          <Field
            wide
            label="Name"
            maxLength={256}
            placeholder="optional"
            value={draft.name}
            onValue={(name) => set({ name })}
          />
          {makesVms(site) && (
            <Check checked={draft.keep} onValue={(keep) => set({ keep })}>
              Keep the disks at the end, to book them again
            </Check>
          )}
        </div>
        <MoreFields draft={draft} set={set} />
        <Allowances at={startOf(draft)} />
        <Failure error={booking.error} />
        {booking.result && (
          <p class="notice bad" role="alert">
            <strong>Not booked.</strong> {localized(booking.result.reason?.message)}
          </p>
        )}
        {!hidden && schedule && (
          <Availability
            order={order}
            isComplete={() => form.current?.checkValidity() ?? false}
            busy={booking.busy}
            onPick={pick}
            onPropose={onPropose}
          />
        )}
      </form>
    </section>
  );
}
