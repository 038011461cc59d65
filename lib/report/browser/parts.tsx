import type { ComponentChildren } from 'preact';
import type { LeaseState, LeaseType, Slot } from '../../core/index.ts';
import { lookOf } from '../chart/model.ts';
import { describeHosts, describeLength, describeStep } from '../chart/words.ts';
import { Swatch } from './chart/legend.tsx';
import type { Dates } from './dates.ts';

/** Names and values; those without a value are left out. */
export function Facts({ of }: { of: Readonly<Record<string, ComponentChildren>> }) {
  return (
    <dl class="facts">
      {Object.entries(of).flatMap(([name, value]) =>
        value ? [<dt key={name}>{name}</dt>, <dd key={`${name} value`}>{value}</dd>] : [],
      )}
    </dl>
  );
}

export type Headline = readonly [name: string, value: string, note: string];

/** The few figures that a page opens with. */
export function Headlines({ of }: { of: readonly Headline[] }) {
  return (
    <dl class="headlines">
      {of.map(([name, value, note]) => (
        <div class="card" key={name}>
          <dt>{name}</dt>
          <dd class="value">{value}</dd>
          <dd class="note">{note}</dd>
        </div>
      ))}
    </dl>
  );
}

/** A bar beside a number, which says the same. */
export function Meter({ fraction }: { fraction: number }) {
  return <div class="meter">{fraction > 0 && <div style={{ width: `${Math.min(1, fraction) * 100}%` }} />}</div>;
}

/** Holds what may be too wide or too long for the page. */
export function Scroller({ label, tall, children }: { label: string; tall?: boolean; children: ComponentChildren }) {
  return (
    // biome-ignore lint/a11y: without a place in the tab order, a keyboard could not scroll it
    <div class={tall ? 'scroller tall' : 'scroller'} role="group" aria-label={label} tabIndex={0}>
      {children}
    </div>
  );
}

const STATE_TONES: Partial<Record<LeaseState, string>> = { Active: 'good', Rejected: 'bad', Fail: 'bad' };

function StateTag({ state }: { state: LeaseState }) {
  return <span class={`tag ${STATE_TONES[state] ?? ''}`}>{state}</span>;
}

interface HeadingProps {
  readonly lease: { readonly id: number; readonly name?: string; readonly state?: LeaseState };
  /** Takes the place of the state. */
  readonly children?: ComponentChildren;
  readonly onClose: () => void;
}

export function LeaseHeading({ lease: { id, name, state }, children, onClose }: HeadingProps) {
  return (
    <div class="heading">
      <h2>
        Lease {id} <bdi class="muted">{name}</bdi>
      </h2>
      {children ?? (state && <StateTag state={state} />)}
      <CloseButton onClick={onClose} />
    </div>
  );
}

function CloseButton({ onClick }: { onClick: () => void }) {
  return (
    <button type="button" class="icon close" aria-label="Close" onClick={onClick}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <path d="m4 4 8 8m0-8-8 8" />
      </svg>
    </button>
  );
}

interface StepsProps {
  readonly type: LeaseType;
  readonly slots: readonly Slot[];
  readonly hosts: readonly { readonly id: number; readonly name: string }[];
  readonly dates: Dates;
}

/** A lease's slots, in words. */
export function StepList({ type, slots, hosts, dates }: StepsProps) {
  return (
    <ol class="steps">
      {slots.map((slot) => (
        <li key={`${slot.kind} ${slot.start}`}>
          <span class="keyed">
            <Swatch look={lookOf(type, slot)} />
            {describeStep(slot)} <span class="muted">{describeLength(slot.end - slot.start)}</span>
          </span>
          <span>{dates.range(slot.start, slot.end)}</span>
          <span class="muted">{describeHosts(slot.hosts, hosts)}</span>
        </li>
      ))}
    </ol>
  );
}
