import type { HostView, SiteView } from '../client/index.ts';
import type { LeaseType } from '../core/index.ts';
import { RESOURCE_FIELD } from './draft.ts';

const WHENS: Readonly<Record<LeaseType, readonly [label: string, promise: string]>> = {
  reservation: ['At a time', 'A reservation starts exactly when you say, or is refused.'],
  immediate: ['Now', 'An immediate lease starts at once, or is refused.'],
  'best-effort': ['When free', 'A best-effort lease joins the queue.'],
  deadline: ['By a deadline', 'It runs whenever suits the site, and ends in time.'],
};

export function When({ type, onType }: { type: LeaseType; onType: (type: LeaseType) => void }) {
  return (
    <div>
      <div class="choice" role="radiogroup" aria-label="When">
        {(Object.keys(WHENS) as LeaseType[]).map((option) => (
          <label key={option}>
            <input type="radio" name="type" checked={option === type} onInput={() => onType(option)} />
            {WHENS[option][0]}
          </label>
        ))}
      </div>
      <p class="hints">{WHENS[type][1]}</p>
    </div>
  );
}

export function SizeFields({ hosts }: { hosts: readonly HostView[] }) {
  const names = new Set(hosts.flatMap(({ capacity }) => Object.keys(capacity)));
  const others = [...names].filter((name) => name !== 'CPU' && name !== 'Memory');
  return (
    <>
      <label>
        VMs
        <input name="vms" type="number" min={1} defaultValue="1" required />
      </label>
      <label>
        Cores each
        <input name="cores" type="number" min={0.01} step="any" defaultValue="1" required />
      </label>
      <label>
        Memory (MB)
        <input name="memory" type="number" min={1} defaultValue="1024" required />
      </label>
      {others.map((name) => (
        <label key={name}>
          {name} each
          <input name={RESOURCE_FIELD + name} type="number" min={0} defaultValue="0" />
        </label>
      ))}
      <label class="wide">
        Name
        <input name="name" maxLength={256} placeholder="optional" autocomplete="off" />
      </label>
    </>
  );
}

/** A site that lists what it allows gets a menu of that; on any other, an image is a rare thing to name. */
export function SoftwareFields({ site: { templates = [], images = [] } }: { site: SiteView }) {
  const menu = (label: string, name: string, options: readonly string[]) =>
    options.length > 0 && (
      <label class="wide">
        {label}
        <select name={name}>
          <option value="">None</option>
          {options.map((option) => (
            <option key={option}>{option}</option>
          ))}
        </select>
      </label>
    );
  if (templates.length + images.length > 0) {
    return (
      <>
        {menu('Template', 'template', templates)}
        {menu('Image', 'image', images)}
      </>
    );
  }
  return (
    <details class="wide">
      <summary>Disk image</summary>
      <div class="fields">
        <label class="double">
          Image
          <input name="image" maxLength={256} autocomplete="off" />
        </label>
        <label>
          Size (MB)
          <input name="imageSize" type="number" min={0} />
        </label>
      </div>
    </details>
  );
}
