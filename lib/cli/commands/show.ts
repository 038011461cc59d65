import {
  type Connection,
  type ExplanationView,
  type HaizeaClient,
  type LeaseView,
  PeopleClient,
  type ReasonView,
} from '../../client/index.ts';
import { listText, spanText } from '../../core/model/phrases.ts';
import { query } from '../client/call.ts';
import { type ClientFlags, clientCommand, examples, parseLeaseFlags } from '../client/flags.ts';
import { indented, section, table } from '../client/output.ts';
import { hostNames } from '../client/tables.ts';
import { amounts, labelText, plannedStart, sentence, when } from '../client/words.ts';

export const summary = 'Explain a lease: its history and hosts, how to connect, why it waits and when it should start';

export async function run(argv: string[]): Promise<void> {
  const command = clientCommand('show', summary).addHelpText(
    'after',
    examples('haizea show 3', 'haizea show 3 --json'),
  );
  const flags = parseLeaseFlags<ClientFlags>(command, argv);
  await query(flags, (client) => explain(client, flags.lease, !flags.json), describe);
}

type Explained = ExplanationView & { readonly connection?: Connection };

async function explain(client: HaizeaClient, id: number, withConnection: boolean): Promise<Explained> {
  const explanation = await client.explain(id);
  const { state, access } = explanation.lease;
  if (!withConnection || state !== 'Active' || access === 'public') return explanation;
  // An older server has no such route, and the rest is still worth showing.
  return { ...explanation, connection: await new PeopleClient(client).connection(id).catch(() => undefined) };
}

function describe({ lease, hosts, history, connection }: Explained): string[] {
  const run = lease.slots.findLast(({ kind }) => kind === 'run');
  const facts = {
    ...request(lease),
    ...progress(lease),
    Hosts: run && hostNames(run.hosts, hosts),
    ...software(lease),
  };
  const known = Object.entries(facts).flatMap(([label, value]) => (value ? [[`${label}:`, value]] : []));
  const plan = lease.slots
    .filter(({ status }) => status !== 'past')
    .map((slot) => [`${when(slot.start)} to ${when(slot.end)}`, slot.kind, hostNames(slot.hosts, hosts)]);
  const connect = [
    ...(connection?.vms.flatMap(({ command }) => command ?? []) ?? []),
    ...(connection?.instructions?.split('\n') ?? []),
  ];
  const past = history.map((entry) => [when(entry.at), sentence(entry)]);
  return [
    `Lease ${lease.id}: ${lease.type}, ${lease.state}`,
    ...indented(table(known)),
    ...section(
      'To connect',
      connect.map((line) => [line]),
    ),
    ...section('History', past),
    ...section('Plan', plan),
  ];
}

function request(lease: LeaseView) {
  const { type, nodes, requestedStart, deadline } = lease;
  return {
    Name: lease.name,
    Owner: lease.owner,
    Series: lease.seriesId,
    Size: nodes.map(sizeOf).join(', '),
    Placement: lease.placement,
    Duration: `${lease.unlimited ? 'unlimited' : spanText(lease.durationSeconds)}, ${lease.preemptible ? '' : 'not '}preemptible`,
    [type === 'deadline' ? 'Not before' : 'Asked for']: requestedStart && when(requestedStart),
    Deadline: deadline && when(deadline),
  };
}

function sizeOf({ count, resources, hosts, labels }: LeaseView['nodes'][number]): string {
  const limits = [hosts && `on ${listText(hosts)}`, labels && `with ${labelText(labels)}`];
  return [`${count} x ${amounts(resources)}`, ...limits].filter(Boolean).join(' ');
}

function progress(lease: LeaseView) {
  const { start, end, finishedAt, workedSeconds } = lease;
  const reason = (given?: ReasonView) => given && `${sentence(given)} (${given.code})`;
  const hasStarted = lease.slots.some(
    ({ kind, status, discarded }) => kind === 'run' && status !== 'planned' && !discarded,
  );
  return {
    'Place in queue': lease.queuePosition,
    'Why it waits': reason(lease.waiting),
    Started: hasStarted && start ? when(start) : undefined,
    [hasStarted ? 'Should resume' : 'Should start']: plannedStart(lease),
    [finishedAt ? 'Ended' : 'Should end']: end && !(lease.unlimited && !finishedAt) ? when(end) : undefined,
    'Work done': finishedAt || workedSeconds === 0 ? undefined : `${spanText(workedSeconds)} in earlier runs`,
    Restarts: lease.restarts,
    [finishedAt ? 'Reason' : 'Warning']: reason(lease.reason),
  };
}

function software({ id, image, template, devices, keep, vms, extra = {} }: LeaseView) {
  return {
    Image: image && `${image.id}${image.sizeMb > 0 ? ` (${image.sizeMb} MB)` : ''}`,
    Template: template,
    Devices: devices?.map(({ CPU, Memory, ...others }) => amounts(others)).join(', '),
    'At its end': keep && `the VMs are kept; book them again with --vms-of ${id}`,
    VMs: vms?.map(({ id, addresses }) => `${id}${addresses.length > 0 ? ` (${addresses.join(' ')})` : ''}`).join(', '),
    Extra: Object.entries(extra)
      .map(([name, value]) => `${name}=${value}`)
      .join(', '),
  };
}
