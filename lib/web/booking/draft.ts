import type { HostView, LeaseRequestBody, LeaseView, SeriesRequestBody, SiteView } from '../../client/index.ts';
import type { LeaseType, Placement, Resources, Time } from '../../core/index.ts';
import { amountOf, kindOf } from '../../core/model/resources.ts';
import { dates, fromLocalInput, hasKeptVms } from '../app/wire.ts';
import { type Length, lengthOf, secondsOf } from '../parts/inputs.tsx';

const REPEAT_RULES = {
  daily: 'FREQ=DAILY',
  weekdays: 'FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR',
  weekly: 'FREQ=WEEKLY',
};

/** The form as it stands. Numbers are text, as they are typed. */
export interface Draft {
  /** An earlier lease whose VMs, or VMs like them, are wanted. It takes the place of every field up to `name`. */
  readonly like?: LeaseView;
  readonly template: string;
  readonly image: string;
  readonly imageSizeMb: string;
  /** `GPU`, one of its models, or nothing. */
  readonly gpu: string;
  readonly gpus: string;
  /** These two follow the template and the GPUs until they are typed in. */
  readonly cores?: string;
  readonly memoryGb?: string;
  readonly others: Readonly<Record<string, string>>;
  readonly vms: string;
  readonly placement: Placement | '';
  readonly name: string;
  readonly length: Length;
  readonly type: LeaseType;
  /** Values of `datetime-local` inputs. */
  readonly start: string;
  readonly deadline: string;
  readonly repeat: keyof typeof REPEAT_RULES | '';
  readonly times: string;
  readonly keep: boolean;
  readonly preemptible: boolean;
}

export function firstDraft(site: SiteView): Draft {
  const [template = ''] = site.templates ?? [];
  return {
    gpu: site.resources.some(({ name }) => name === 'GPU') ? 'GPU' : '',
    gpus: '1',
    ...withTemplate(site, template),
    image: template ? '' : (site.images?.[0] ?? ''),
    imageSizeMb: '',
    others: {},
    vms: '1',
    placement: '',
    name: '',
    length: lengthOf(3600),
    type: 'immediate',
    start: '',
    deadline: '',
    repeat: '',
    times: '4',
    keep: false,
    preemptible: false,
  };
}

/** A template brings its size, and its GPUs if it has any. */
export function withTemplate(site: SiteView, template: string): Pick<Draft, 'template'> & Partial<Draft> {
  const [gpu, count] = Object.entries(templateSize(site, template)).find(([name]) => kindOf(name) === 'GPU') ?? [];
  return { template, cores: undefined, memoryGb: undefined, ...(gpu && { gpu, gpus: String(count) }) };
}

export function withLease(like: LeaseView): Partial<Draft> {
  const length = like.unlimited ? undefined : { length: lengthOf(like.durationSeconds) };
  return { like, name: like.name ?? '', keep: like.keep ?? false, ...length };
}

function templateSize({ templateSizes = {} }: SiteView, template: string): Resources {
  return Object.hasOwn(templateSizes, template) ? templateSizes[template] : {};
}

/**
 * The cores and memory of each VM. Unless they are typed in, they are the template's or else, with GPUs, half of those
 * GPUs' share of the poorest host that has them: enough to feed them, and never in the way of the host's other GPUs.
 */
export function sizeOf(draft: Draft, site: SiteView, hosts: readonly HostView[]): { cores: string; memoryGb: string } {
  const count = Number(draft.gpus);
  const fitting = draft.gpu ? hosts.filter(({ capacity }) => amountOf(capacity, draft.gpu) >= count) : [];
  const suggested = (name: string, unit: number) => {
    const shares = fitting.map(({ capacity }) => (capacity[name] * count) / amountOf(capacity, 'GPU') / 2);
    const share = shares.length > 0 ? Math.floor(Math.min(...shares) / unit) : 1;
    const largest = site.resources.find((resource) => resource.name === name)?.largest || unit;
    return String((templateSize(site, draft.template)[name] ?? Math.min(largest, Math.max(1, share) * unit)) / unit);
  };
  return { cores: draft.cores ?? suggested('CPU', 100), memoryGb: draft.memoryGb ?? suggested('Memory', 1024) };
}

/** A request, apart from when it is to run. */
export type Shape = Omit<LeaseRequestBody, 'type' | 'start' | 'deadline'>;

export function shapeOf(draft: Draft, size: ReturnType<typeof sizeOf>): Shape {
  const { like, name, length, keep, preemptible } = draft;
  const common = { duration: secondsOf(length), name: name.trim() || undefined, keep: keep || undefined, preemptible };
  if (like && hasKeptVms(like)) return { ...common, vmsOf: like.id };
  if (like) {
    const { nodes, placement, template, image } = like;
    return { ...common, nodes: nodes as Shape['nodes'], placement, template, image };
  }
  const amounts = Object.entries({ ...draft.others, ...(draft.gpu && { [draft.gpu]: draft.gpus }) });
  const resources = {
    CPU: Math.round(Number(size.cores) * 100),
    Memory: Math.round(Number(size.memoryGb) * 1024),
    ...Object.fromEntries(
      amounts.filter(([, amount]) => Number(amount) > 0).map(([key, amount]) => [key, Number(amount)]),
    ),
  };
  return {
    ...common,
    nodes: [{ count: Number(draft.vms), resources }],
    placement: draft.placement || undefined,
    template: draft.template || undefined,
    image: draft.image.trim() ? { id: draft.image.trim(), sizeMb: Number(draft.imageSizeMb) || undefined } : undefined,
  };
}

/** What the form would send. */
export type Order = { readonly lease: LeaseRequestBody } | { readonly series: SeriesRequestBody };

export function orderOf({ type, start, deadline, repeat, times }: Draft, shape: Shape): Order {
  if (type === 'reservation' && repeat) {
    const rule = `${REPEAT_RULES[repeat]};COUNT=${times}`;
    return { series: { ...shape, start, rule, timeZone: dates.zone, skipClashes: true } };
  }
  if (type === 'reservation') return { lease: { ...shape, type, start: fromLocalInput(start) } };
  if (type === 'deadline') return { lease: { ...shape, type, deadline: fromLocalInput(deadline) } };
  return { lease: type === 'immediate' ? { ...shape, type, start: 'now' } : { ...shape, type } };
}

/** The device that the chart should show while this is asked for. */
export function deviceOf({ like, gpu }: Draft): string | undefined {
  if (!like) return gpu || undefined;
  return like.nodes.flatMap(({ resources }) => Object.keys(resources)).find((name) => kindOf(name) === 'GPU');
}

/** The time whose budget the request would draw on. */
export function startOf({ type, start }: Draft): Time | undefined {
  return (type === 'reservation' && fromLocalInput(start)) || undefined;
}
