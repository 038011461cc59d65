import { type Command, Option } from 'commander';
import type { LeaseRequestBody, TimeInput } from '../../client/index.ts';
import { HaizeaError, locate } from '../../formats/errors.ts';
import { parseLeaseXml } from '../../formats/lease-xml.ts';
import { readText } from '../../formats/text.ts';
import { bodyOf } from '../../service/api/lease-body.ts';
import { warn } from '../terminal.ts';
import { cores, duration, megabytes, positive } from './flags.ts';
import { DEFAULT_VM, type MachineFlags, resourcesOf, withHostLimitFlags, withResourceFlags } from './machine-flags.ts';

/** What a lease is to be, apart from when. */
export interface LeaseFlags extends MachineFlags {
  readonly file?: string;
  readonly duration?: number;
  readonly numnodes?: number;
  readonly apart?: boolean;
  readonly together?: boolean;
  readonly keep?: boolean;
  readonly vmsOf?: number;
  readonly preemptible?: boolean;
  readonly nonPreemptible?: boolean;
  readonly vmimage?: string;
  readonly vmimagesize?: number;
  readonly template?: string;
  readonly name?: string;
  readonly owner?: string;
}

/** The flags that describe new VMs. */
const OF_VMS = ['numnodes', 'cpu', 'mem', 'gpu', 'resource', 'host', 'label', 'apart', 'together'];
/** What `-f` replaces. */
const IN_FILE = ['start', 'deadline', 'duration', 'preemptible', 'nonPreemptible', ...OF_VMS];

/** Adds the {@link LeaseFlags}. */
export function withLeaseFlags(command: Command): Command {
  command
    .option('-d, --duration <duration>', 'HH:MM:SS, 90m, 2h, PT2H or "unlimited"', duration)
    .option('-n, --numnodes <count>', 'the number of VMs (default: 1)', positive)
    .option('-c, --cpu <cores>', 'the cores of each VM (default: 1)', cores)
    .option('-m, --mem <MB>', `the memory of each VM (default: ${DEFAULT_VM.Memory})`, megabytes);
  return withHostLimitFlags(withResourceFlags(command, "each VM's"))
    .addOption(new Option('--apart', 'put no two of the VMs on one host').conflicts('together'))
    .option('--together', 'put all the VMs on one host')
    .option('--keep', 'at the end keep the VMs, stopped and with their disks, to book again')
    .option('--no-keep', 'with --vms-of: destroy them at the end of this lease')
    .addOption(
      new Option('--vms-of <id>', 'run the VMs that this lease of yours kept')
        .argParser(positive)
        .conflicts([...OF_VMS, 'file', 'vmimage', 'template']),
    )
    .addOption(new Option('--preemptible', 'let reservations interrupt it').conflicts('nonPreemptible'))
    .option('--non-preemptible', 'never interrupt it (the default)')
    .option('-i, --vmimage <id>', 'the disk image')
    .option('-z, --vmimagesize <MB>', 'the size of the disk image', megabytes)
    .option('--template <name>', 'the OpenNebula template to make the VMs from')
    .option('--name <text>', 'a name, for you to know it by')
    .option('--owner <user>', 'for administrators: whose lease it is')
    .addOption(
      new Option(
        '-f, --file <file>',
        'a <lease> in XML, instead of the times and sizes; - is standard input',
      ).conflicts(IN_FILE),
    );
}

/** The request that the flags describe. It has a start or a deadline only if it comes from a file. */
export function leaseBodyOf(flags: LeaseFlags): LeaseRequestBody {
  const body = flags.file === undefined ? bodyOfFlags(flags) : bodyOfFile(flags.file);
  const { vmimage = body.image?.id, vmimagesize: sizeMb } = flags;
  const { template = body.template, name = body.name, owner = body.owner, keep = body.keep } = flags;
  if (vmimage === undefined && sizeMb !== undefined)
    throw new HaizeaError('-z is the size of an image. Name it with -i.');
  const image = vmimage === undefined ? undefined : { id: vmimage, sizeMb: sizeMb ?? body.image?.sizeMb };
  return { ...body, image, template, name, owner, keep };
}

function bodyOfFlags(flags: LeaseFlags): LeaseRequestBody {
  const { duration, numnodes: count = 1, preemptible = false, vmsOf, host: hosts, label: labels } = flags;
  if (duration === undefined) throw new HaizeaError('Say for how long, as in -d 2h, or give a request with -f FILE.');
  if (vmsOf !== undefined) return { duration, preemptible, vmsOf };
  const placement = (['apart', 'together'] as const).find((word) => flags[word]);
  return { duration, nodes: [{ count, resources: resourcesOf(flags), hosts, labels }], preemptible, placement };
}

/** Read as of a moment so long ago that delays come out negative, and can be sent on as delays. */
const LONG_AGO = -1e12;

function bodyOfFile(file: string): LeaseRequestBody {
  const sent = (at: number | undefined): TimeInput | undefined =>
    at !== undefined && at < 0 ? `+${at - LONG_AGO}` : at;
  try {
    const request = parseLeaseXml(readText(file, warn), { now: LONG_AGO, zone: 'local' });
    // Haizea's files often name a user, which would make them useless to anyone else.
    return { ...bodyOf(request), start: sent(request.start), deadline: sent(request.deadline), owner: undefined };
  } catch (error) {
    throw locate(error, { file });
  }
}
