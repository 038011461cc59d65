import type { LeaseRequestBody, OffersRequestBody } from '../client/index.ts';
import type { LeaseType, Time } from '../core/index.ts';

/** Form fields for resources other than CPU and memory have names that begin with this. */
export const RESOURCE_FIELD = 'resource:';

/** A request, apart from when it is to run. */
export type Shape = Omit<OffersRequestBody, 'from' | 'until' | 'limit'>;

/** The request form's values, as the API takes them. */
export function shapeOf(form: FormData): Shape {
  const text = (name: string) => String(form.get(name) ?? '').trim() || undefined;
  const others = [...form]
    .filter(([name, amount]) => name.startsWith(RESOURCE_FIELD) && Number(amount) > 0)
    .map(([name, amount]) => [name.slice(RESOURCE_FIELD.length), Number(amount)]);
  const resources = { CPU: Math.round(Number(text('cores')) * 100), Memory: Number(text('memory')) };
  const image = text('image');
  return {
    duration: text('duration') ?? '',
    nodes: [{ count: Number(text('vms')), resources: { ...resources, ...Object.fromEntries(others) } }],
    preemptible: form.has('preemptible'),
    name: text('name'),
    template: text('template'),
    image: image ? { id: image, sizeMb: Number(text('imageSize')) || undefined } : undefined,
  };
}

export function timingOf(type: LeaseType, form: FormData): Pick<LeaseRequestBody, 'type' | 'start' | 'deadline'> {
  if (type === 'reservation') return { type, start: fromLocalInput(String(form.get('start'))) };
  if (type === 'deadline') return { type, deadline: fromLocalInput(String(form.get('deadline'))) };
  return type === 'immediate' ? { type, start: 'now' } : { type };
}

/** The value of a `datetime-local` input, which is in the reader's zone. */
export function toLocalInput(time: Time): string {
  const date = new Date(time * 1000);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function fromLocalInput(value: string): Time {
  return new Date(value).getTime() / 1000;
}

/** The first multiple of some minutes after a time. */
export function roundedUp(time: Time, minutes: number): Time {
  return (Math.floor(time / (minutes * 60)) + 1) * minutes * 60;
}
