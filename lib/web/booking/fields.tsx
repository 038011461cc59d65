import type { LeaseType } from '../../core/index.ts';
import { kindOf } from '../../core/model/resources.ts';
import { describeNodes, resourceLabel } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { hasKeptVms, makesVms, roundedUp, toLocalInput } from '../app/wire.ts';
import { Check, Choice, Field, LengthField, Menu } from '../parts/inputs.tsx';
import { type Draft, type sizeOf, withTemplate } from './draft.ts';

interface Props {
  readonly draft: Draft;
  readonly set: (change: Partial<Draft>) => void;
}

const plain = (names: readonly string[]) => names.map((name) => [name, name] as const);

export function WhatFields({ draft, set, size }: Props & { size: ReturnType<typeof sizeOf> }) {
  const { site } = useApp();
  const { templates = [], images = [], resources } = site;
  if (draft.like) {
    return (
      <div class="notice bar wide">
        <p>
          {hasKeptVms(draft.like) ? 'The kept VMs of' : 'The same as'} lease {draft.like.id}:{' '}
          {describeNodes(draft.like.nodes)}
        </p>
        <button type="button" class="link" onClick={() => set({ like: undefined })}>
          Something else
        </button>
      </div>
    );
  }
  const gpus = resources.filter(({ name }) => kindOf(name) === 'GPU');
  const models = gpus.filter(({ name }) => name !== 'GPU');
  // With one model, "any" is that model.
  const choices = gpus.map(({ name }) => [name, name === 'GPU' ? 'Any' : resourceLabel(name)] as const);
  const options =
    models.length === 1 && models[0].total === gpus[0].total ? [[draft.gpu || 'GPU', choices[1][1]] as const] : choices;
  const most = gpus.find(({ name }) => name === draft.gpu)?.largest;
  const none = [['', 'None'] as const];
  return (
    <>
      {templates.length > 0 && (
        <Menu
          wide
          label="Template"
          value={draft.template}
          options={[...plain(templates), ...(images.length > 0 ? none : [])]}
          onValue={(template) => set({ ...withTemplate(site, template), image: template ? '' : images[0] })}
        />
      )}
      {images.length > 0 && (
        <Menu
          wide
          label="Image"
          value={draft.image}
          options={[...(draft.template ? [['', 'The template’s own'] as const] : []), ...plain(images)]}
          onValue={(image) => set({ image })}
        />
      )}
      {gpus.length > 0 && (
        <Choice label="GPU" value={draft.gpu} options={[...options, ...none]} onValue={(gpu) => set({ gpu })} />
      )}
      {draft.gpu && (
        <Field
          label="GPUs"
          type="number"
          min={1}
          max={most || undefined}
          required
          value={draft.gpus}
          onValue={(value) => set({ gpus: value })}
        />
      )}
      <Field
        label="Cores"
        type="number"
        min={0.01}
        step="any"
        required
        value={size.cores}
        onValue={(cores) => set({ cores })}
      />
      <Field
        label="Memory (GB)"
        type="number"
        min={0.01}
        step="any"
        required
        value={size.memoryGb}
        onValue={(memoryGb) => set({ memoryGb })}
      />
    </>
  );
}

const WHENS: readonly (readonly [LeaseType, string])[] = [
  ['immediate', 'Now'],
  ['reservation', 'Later'],
  ['best-effort', 'When free'],
  ['deadline', 'By a deadline'],
];

export function WhenFields({ draft, set }: Props) {
  const { now } = useApp();
  const setType = (type: LeaseType) =>
    set({
      type,
      preemptible: type === 'best-effort',
      start: draft.start || toLocalInput(roundedUp(now + 600, 30)),
      deadline: draft.deadline || toLocalInput(roundedUp(now + 86_400, 60)),
    });
  return (
    <>
      <Choice label="When" value={draft.type} options={WHENS} onValue={setType} />
      {draft.type === 'reservation' && (
        <Field
          wide
          label="Start"
          type="datetime-local"
          required
          value={draft.start}
          onValue={(start) => set({ start })}
        />
      )}
      {draft.type === 'deadline' && (
        <Field
          wide
          label="Finished by"
          type="datetime-local"
          required
          value={draft.deadline}
          onValue={(deadline) => set({ deadline })}
        />
      )}
      <LengthField label="For" value={draft.length} onValue={(length) => set({ length })} />
      {draft.type === 'reservation' && (
        <Menu
          label="Repeat"
          value={draft.repeat}
          options={[
            ['', 'Never'],
            ['daily', 'Daily'],
            ['weekdays', 'Weekdays'],
            ['weekly', 'Weekly'],
          ]}
          onValue={(repeat) => set({ repeat })}
        />
      )}
      {draft.type === 'reservation' && draft.repeat && (
        <Field
          wide
          label="Times in all"
          type="number"
          min={2}
          max={1000}
          required
          value={draft.times}
          onValue={(times) => set({ times })}
        />
      )}
    </>
  );
}

/** What few people need. */
export function MoreFields({ draft, set }: Props) {
  const { site } = useApp();
  const others = site.resources.filter(({ name }) => !['CPU', 'Memory', 'GPU'].includes(kindOf(name)));
  return (
    <details>
      <summary>More options</summary>
      <div class="fields">
        {!draft.like && (
          <>
            <Field
              label="VMs of this size"
              type="number"
              min={1}
              required
              value={draft.vms}
              onValue={(vms) => set({ vms })}
            />
            {Number(draft.vms) > 1 && (
              <Menu
                label="Hosts"
                value={draft.placement}
                options={[
                  ['', 'Any'],
                  ['together', 'All on one'],
                  ['apart', 'One VM on each'],
                ]}
                onValue={(placement) => set({ placement })}
              />
            )}
            {others.map(({ name, largest }) => (
              <Field
                key={name}
                label={`${resourceLabel(name)} for a VM`}
                type="number"
                min={0}
                max={largest || undefined}
                value={draft.others[name] ?? ''}
                onValue={(amount) => set({ others: { ...draft.others, [name]: amount } })}
              />
            ))}
            {!makesVms(site) && (
              <Field label="Disk image" maxLength={256} value={draft.image} onValue={(image) => set({ image })} />
            )}
            {!makesVms(site) && draft.image && (
              <Field
                label="Its size (MB)"
                type="number"
                min={0}
                value={draft.imageSizeMb}
                onValue={(imageSizeMb) => set({ imageSizeMb })}
              />
            )}
          </>
        )}
        <Check checked={draft.preemptible} onValue={(preemptible) => set({ preemptible })}>
          A reservation may interrupt it
        </Check>
      </div>
    </details>
  );
}
