import { type LeaseRequest, type Time, UNLIMITED_SECONDS } from '../../core/index.ts';
import { FormatError, locate, quote, suggest } from '../../formats/errors.ts';
import { parseBoolean, parseWhole } from '../../formats/numbers.ts';
import { printable } from '../../formats/text.ts';
import { parseDuration, parseTime } from '../../formats/times.ts';
import type { OneVm } from '../oned/documents.ts';

type Wish = OneVm['wishes'][number];
type Timing = Pick<LeaseRequest, 'type' | 'start' | 'deadline' | 'durationSeconds' | 'preemptible' | 'keep'>;

const MAX_GROUP_SIZE = 1000;
const NAMES = ['start', 'duration', 'preemptible', 'deadline', 'keep', 'group', 'size'];
const EXAMPLE = 'HAIZEA = [ start = "+00:10:00", duration = "01:00:00" ]';
const ADOPTED: Timing = { type: 'immediate', durationSeconds: UNLIMITED_SECONDS, preemptible: false, keep: true };

/** The same for all the VMs of one owner's group; nothing for a VM on its own. */
export function groupOf({ ownerId, wishes }: OneVm): string | undefined {
  return wishes[0]?.group ? `${ownerId}:${wishes[0].group}` : undefined;
}

/** The same for VMs whose `HAIZEA` attributes are. */
export function wishesText({ wishes }: OneVm): string {
  return JSON.stringify(wishes.map((wish) => Object.entries(wish).sort()));
}

/** How many VMs a VM says that its group has. @throws FormatError */
export function groupSizeOf({ wishes: [wish = {}] }: OneVm): number | undefined {
  return field(wish, 'size', (text) => parseWhole(text, 1, wish.group ? MAX_GROUP_SIZE : 1));
}

/**
 * What some VMs ask for together, apart from what they need of the site.
 * @param askedAt What a relative time counts from.
 * @throws FormatError with a message for their owner.
 */
export function requestOf(vms: readonly OneVm[], askedAt: Time): Omit<LeaseRequest, 'nodes'> {
  const [first] = vms;
  const other = vms.find((vm) => wishesText(vm) !== wishesText(first));
  if (other)
    throw new FormatError(
      `VMs ${first.id} and ${other.id} are of one group, but their HAIZEA attributes differ. Make them equal.`,
    );
  if (vms.length > MAX_GROUP_SIZE)
    throw new FormatError(`The group has ${vms.length} VMs; the limit is ${MAX_GROUP_SIZE}.`);
  if (first.wishes.length > 1) throw new FormatError('The VM has several HAIZEA attributes. Keep one.');
  const [wish] = first.wishes;
  return {
    ...(wish ? readTiming(wish, askedAt) : ADOPTED),
    owner: first.ownerName,
    name: printable(wish?.group || first.name).slice(0, 128),
    vmIds: vms.map(({ id }) => id),
  };
}

function readTiming(wish: Wish, askedAt: Time): Timing {
  const unknown = Object.keys(wish).find((name) => !NAMES.includes(name));
  if (unknown) {
    throw new FormatError(
      `HAIZEA has no field ${quote(unknown)}.${suggest(unknown, NAMES) || ` Use ${NAMES.join(', ')}.`}`,
    );
  }
  const time = (text: string) => parseTime(text, askedAt, 'local');
  const start = field(wish, 'start', (text) => {
    if (/^best[-_ ]?effort$/i.test(text)) return 'best-effort';
    return /^now$/i.test(text) ? 'immediate' : time(text);
  });
  const deadline = field(wish, 'deadline', time);
  const durationSeconds = field(wish, 'duration', parseDuration);
  if (!durationSeconds) throw new FormatError(`HAIZEA needs a duration of at least a second, as in ${EXAMPLE}.`);
  const rest = {
    durationSeconds,
    preemptible: field(wish, 'preemptible', parseBoolean) ?? false,
    ...(field(wish, 'keep', parseBoolean) && { keep: true }),
  };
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
