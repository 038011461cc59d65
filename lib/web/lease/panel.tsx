import { useEffect, useRef } from 'preact/hooks';
import type { ExplanationView, HostView, LeaseView, Verdict } from '../../client/index.ts';
import { kindOf, modelOf, resourceNames } from '../../core/model/resources.ts';
import { Facts, LeaseHeading, StepList } from '../../report/browser/parts.tsx';
import { counted, describeHosts, describeLength, describeNodes } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { useLive } from '../app/live.ts';
import { useChanges } from '../app/schedule.ts';
import { dates, describeTime, describeWhen, hasKeptVms, localized, slotsOf, TYPE_WORDS } from '../app/wire.ts';
import { Pending } from '../parts/notices.tsx';
import { Actions } from './actions.tsx';
import { Connect } from './connect.tsx';
import { Status } from './name.tsx';
import { describeTimeLeft, EndWarning } from './warnings.tsx';

interface Props {
  readonly id: number;
  /** The answer to the request, if the reader has just made it. */
  readonly verdict?: Verdict;
  readonly toExtend: boolean;
  readonly onShown: (lease: LeaseView) => void;
  readonly onAgain: (lease: LeaseView) => void;
  readonly onClose: () => void;
}

export function LeasePanel({ id, verdict, toExtend, onShown, onAgain, onClose }: Props) {
  const { client, schedule, revision } = useApp();
  const changes = useChanges(schedule, (lease) => lease.id === id);
  const { value: explanation, error } = useLive((signal) => client.explain(id, { signal }), [revision, changes]);
  const lease = explanation?.lease;
  const element = useRef<HTMLElement>(null);
  useEffect(() => {
    // The chart keeps the focus, so that its keys can go on to the next lease.
    if (!document.activeElement?.closest('.gantt')) element.current?.focus({ preventScroll: true });
    element.current?.firstElementChild?.scrollIntoView({ block: 'nearest' });
  }, []);
  useEffect(() => lease && onShown(lease), [lease?.start, lease?.id]);

  const managed = lease && lease.access !== 'public';
  return (
    <section
      ref={element}
      aria-label="Lease details"
      tabIndex={-1}
      onKeyDown={({ key }) => key === 'Escape' && onClose()}
    >
      <LeaseHeading lease={{ id, name: lease?.name }} onClose={onClose}>
        {lease && <Status lease={lease} />}
      </LeaseHeading>
      {!explanation && <Pending error={error} />}
      {lease?.reason && lease.reason.code !== 'released' && (
        <p class="notice warning">{localized(lease.reason.message)}</p>
      )}
      {managed && <EndWarning lease={lease} />}
      {managed && lease.state === 'Active' && <Connect lease={lease} />}
      {explanation && <Description {...explanation} />}
      {managed && (
        <Actions
          lease={lease}
          greeting={verdict && { verdict, success: describeGrant(verdict, lease) }}
          toExtend={toExtend}
          onAgain={() => onAgain(lease)}
        />
      )}
      {explanation && <History {...explanation} />}
    </section>
  );
}

function describeGrant({ occurrences, clashes = [] }: Verdict, { type }: LeaseView): string {
  if (occurrences) return `Booked ${counted(occurrences.length - clashes.length, 'time')}.`;
  return type === 'best-effort' ? 'It will run as soon as there is room.' : 'Booked.';
}

function Description({ lease, hosts }: ExplanationView) {
  const { now, schedule } = useApp();
  const { waiting, deadline, access, slots } = lease;
  const run = slots.findLast(({ kind }) => kind === 'run');
  return (
    <Facts
      of={{
        When: describeTimeLeft(lease, now) ?? describeWhen(lease, now),
        Length: describeLength(lease.durationSeconds),
        Deadline: deadline && describeTime(deadline, now),
        'In the queue': lease.queuePosition && `Number ${lease.queuePosition}`,
        'Why it waits': waiting?.code !== 'not-due' && localized(waiting?.message),
        Size: describeNodes(lease.nodes),
        'GPU model': run && modelsGiven(lease, schedule?.hosts.filter(({ id }) => run.hosts.includes(id)) ?? []),
        Template: lease.template,
        Image: lease.image?.id,
        Hosts: run && describeHosts(run.hosts, hosts),
        Kind: `${TYPE_WORDS[lease.type]}${lease.seriesId ? ', repeated' : ''}${lease.preemptible ? '; may be interrupted' : ''}`,
        Owner: access !== 'owner' && lease.owner && <bdi>{lease.owner}</bdi>,
        Disks: hasKeptVms(lease) && 'Kept',
      }}
    />
  );
}

/** The models that a lease for GPUs of any model has been given on its hosts. */
function modelsGiven({ nodes, devices }: LeaseView, hosts: readonly HostView[]): string {
  if (!nodes.some(({ resources }) => resources.GPU > 0)) return '';
  const names = resourceNames(devices ?? hosts.map(({ capacity }) => capacity));
  return names.flatMap((name) => (kindOf(name) === 'GPU' && modelOf(name)) || []).join(', ');
}

function History({ lease, hosts, history }: ExplanationView) {
  const { now } = useApp();
  return (
    <details>
      <summary>Steps and history</summary>
      <StepList type={lease.type} slots={slotsOf(lease)} hosts={hosts} dates={dates} />
      <ol class="steps">
        {history.map(({ at, event, message }) => (
          <li key={`${at} ${event}`}>
            <span class="muted">{describeTime(at, now)}</span>
            <span>{localized(message)}</span>
          </li>
        ))}
      </ol>
    </details>
  );
}
