import { type LeaseRequest, type NodeSet, type Time, UNLIMITED_SECONDS } from '../../core/index.ts';
import { FormatError, locate, quote, suggest } from '../../formats/errors.ts';
import { parseBoolean, parseWhole } from '../../formats/numbers.ts';
import { printable } from '../../formats/text.ts';
import { parseDuration, parseTime } from '../../formats/times.ts';
import type { OneVm } from '../oned/documents.ts';

type Wish = OneVm['wishes'][number];
type Terms = Pick<LeaseRequest, 'type' | 'start' | 'deadline' | 'durationSeconds' | 'preemptible'>;

const MAX_GROUP_SIZE = 1000;
const NAMES = ['start', 'duration', 'preemptible', 'deadline', 'group', 'size'];
const EXAMPLE = 'HAIZEA = [ start = "+00:10:00", duration = "01:00:00" ]';
const ADOPTED: Terms = { type: 'immediate', durationSeconds: UNLIMITED_SECONDS, preemptible: false };

/** The same for all the VMs of one owner's group; nothing for a VM on its own. */
export function groupOf({ ownerId, wishes }: OneVm): string | undefined {
  return wishes[0]?.group ? `${ownerId}:${wishes[0].group}` : undefined;
}

/** The same for VMs whose `HAIZEA` attributes are. */
export function termsOf({ wishes }: OneVm): string {
  return JSON.stringify(wishes.map((wish) => Object.entries(wish).sort()));
}

/** How many VMs a VM says that its group has. @throws FormatError */
export function groupSizeOf({ wishes: [wish = {}] }: OneVm): number | undefined {
  return field(wish, 'size', (text) => parseWhole(text, 1, wish.group ? MAX_GROUP_SIZE : 1));
}

/**
 * The lease that some VMs ask for together. A relative time counts from the creation of the first.
 * @throws FormatError with a message for their owner.
 */
export function requestOf(vms: readonly OneVm[]): LeaseRequest {
  const [first] = vms;
  const other = vms.find((vm) => termsOf(vm) !== termsOf(first));
  if (other)
    throw new FormatError(
      `VMs ${first.id} and ${other.id} are of one group, but their HAIZEA attributes differ. Make them equal.`,
    );
  if (vms.length > MAX_GROUP_SIZE)
    throw new FormatError(`The group has ${vms.length} VMs; the limit is ${MAX_GROUP_SIZE}.`);
  if (first.wishes.length > 1) throw new FormatError('The VM has several HAIZEA attributes. Keep one.');
  const [wish] = first.wishes;
  return {
    ...(wish ? readTerms(wish, first.createdAt) : ADOPTED),
    nodes: nodeSetsOf(vms),
    owner: first.ownerName,
    name: printable(wish?.group || first.name).slice(0, 128),
    vmIds: vms.map(({ id }) => id),
  };
}

function readTerms(wish: Wish, createdAt: Time): Terms {
  const unknown = Object.keys(wish).find((name) => !NAMES.includes(name));
  if (unknown) {
    throw new FormatError(
      `HAIZEA has no field ${quote(unknown)}.${suggest(unknown, NAMES) || ` Use ${NAMES.join(', ')}.`}`,
    );
  }
  const time = (text: string) => parseTime(text, createdAt, 'local');
  const start = field(wish, 'start', (text) => {
    if (/^best[-_ ]?effort$/i.test(text)) return 'best-effort';
    return /^now$/i.test(text) ? 'immediate' : time(text);
  });
  const deadline = field(wish, 'deadline', time);
  const durationSeconds = field(wish, 'duration', parseDuration);
  if (!durationSeconds) throw new FormatError(`HAIZEA needs a duration of at least a second, as in ${EXAMPLE}.`);
  const rest = { durationSeconds, preemptible: field(wish, 'preemptible', parseBoolean) ?? false };
  if (deadline !== undefined)
    return { type: 'deadline', deadline, ...(typeof start === 'number' && { start }), ...rest };
  if (start === undefined) throw new FormatError(`HAIZEA needs a start: now, best_effort or a time, as in ${EXAMPLE}.`);
  return typeof start === 'number' ? { type: 'reservation', start, ...rest } : { type: start, ...rest };
}

function field<T>(wish: Wish, name: string, parse: (text: string) => T): T | undefined {
  const text = wish[name];
  try {
    return text ? parse(text) : undefined;
  } catch (error) {
    throw locate(error, {}, `HAIZEA ${name}`);
  }
}

function nodeSetsOf(vms: readonly OneVm[]): NodeSet[] {
  const sets: { count: number; resources: OneVm['size'] }[] = [];
  for (const { size } of vms) {
    const last = sets.at(-1);
    if (last?.resources.CPU === size.CPU && last.resources.Memory === size.Memory) last.count++;
    else sets.push({ count: 1, resources: size });
  }
  return sets;
}
