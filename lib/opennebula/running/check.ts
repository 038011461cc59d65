import { isInternal } from '../../core/index.ts';
import type { OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import { FormatError, messageOf } from '../../formats/errors.ts';
import { reportsMessage } from '../../service/messages/inbox.ts';
import type { Queue } from '../../service/ports.ts';
import { describe, total } from '../inventory/amounts.ts';
import { findListed, isAdministrator } from '../inventory/catalogue.ts';
import { countOf } from '../inventory/devices.ts';
import { Inventory, type SiteHost } from '../inventory/inventory.ts';
import type { Oned } from '../oned/client.ts';
import type { OneNamed } from '../oned/documents.ts';
import { OneRefusal, OneUnavailable } from '../oned/errors.ts';
import { blueprintOf, templateNeeds } from '../placement/needs.ts';

/** One result of a check. The message of anything but `ok` says what to do. */
export interface Finding {
  readonly level: 'ok' | 'warning' | 'problem';
  readonly message: string;
}

const HOSTS_SHOWN = 10;

const ok = (message: string): Finding => ({ level: 'ok', message });
const warning = (message: string): Finding => ({ level: 'warning', message });
const problem = (message: string): Finding => ({ level: 'problem', message });

/** Tests the connection, the rights, OpenNebula's own scheduler, the hosts and what requests may name. It changes nothing. */
export async function checkOpenNebula(oned: Oned, settings: OpenNebulaOptions): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const check of [connection, rights, ownScheduler, site]) {
    try {
      findings.push(...(await check(oned, settings)));
      if (check === rights && findings.at(-1)?.level === 'problem') break;
    } catch (error) {
      if (error instanceof OneUnavailable) return [...findings, problem(error.advice)];
      if (!(error instanceof OneRefusal)) throw error;
      findings.push(problem(`OpenNebula refused a call. Use an account of the oneadmin group. ${error.message}`));
    }
  }
  if (settings['dry-run'])
    findings.push(warning('dry-run is on, so no VM will start. Remove it from [opennebula] when ready.'));
  return findings;
}

/** Tests an agent's queues. The inbox gets a message that reports nothing, and no command is taken. */
export async function checkQueues(site: string, backlog: () => Promise<number>, inbox: Queue): Promise<Finding[]> {
  const cure = "Check the URL against the stack's outputs, and that the AWS credentials have the site's bridge policy.";
  const failed = (what: string) => (error: unknown) =>
    problem(`${what}: ${messageOf(error).replace(/\.$/, '')}. ${cure}`);
  return [
    await backlog().then(
      (count) => ok(`The command queue can be read. Commands waiting: ${count}.`),
      failed('The command queue cannot be read'),
    ),
    await inbox
      .send([reportsMessage(site, [], Date.now())])
      .then(() => ok('The inbox takes reports.'), failed('The inbox takes no reports')),
  ];
}

async function connection(oned: Oned): Promise<Finding[]> {
  const version = await oned.version();
  const connected = ok(`Connected to OpenNebula ${version.slice(0, 40)} as ${await oned.userName()}.`);
  if (/^(6\.10|7)\./.test(version)) return [connected];
  return [connected, warning('The bridge is written for OpenNebula 6.10 and 7.x. Try it with dry-run first.')];
}

async function rights(oned: Oned): Promise<Finding[]> {
  const user = await oned.userName();
  if (!isAdministrator(await oned.ownUser())) {
    return [
      problem(
        `${user} is not in the oneadmin group, whose rights are needed to deploy everyone's VMs. Run "oneuser chgrp ${user} oneadmin".`,
      ),
    ];
  }
  await oned.vmPage(0);
  return [ok(`${user} is in the oneadmin group, and can see and deploy everyone's VMs.`)];
}

async function ownScheduler(oned: Oned, settings: OpenNebulaOptions): Promise<Finding[]> {
  const options = await oned.schedulerArguments();
  const danger = "OpenNebula's own scheduler can give a reserved host to a VM that has no lease";
  if (options === undefined)
    return [warning(`${danger} while mm_sched runs. Run "systemctl mask --now opennebula-scheduler".`)];
  if (!/(-p|--placer)[ =]*dummy\b/.test(options)) {
    return [warning(`${danger}. Write "-p dummy" in the ARGUMENTS of SCHED_MAD in oned.conf, and restart oned.`)];
  }
  const safe = ok("OpenNebula's own scheduler places no VM, so it cannot take a reserved host.");
  if (settings['adopt-pending']) return [safe];
  return [
    safe,
    warning(
      'VMs without a lease stay pending. To start them where there is room, set adopt-pending under [opennebula].',
    ),
  ];
}

async function site(oned: Oned, settings: OpenNebulaOptions): Promise<Finding[]> {
  const inventory = await new Inventory(oned, settings).readAll();
  return [...hosts(inventory.hosts), ...devices(inventory.hosts), ...software(inventory, settings)];
}

function devices(hosts: readonly SiteHost[]): Finding[] {
  const all = hosts.flatMap(({ devices }) => devices);
  return Object.entries(countOf(all)).map(([name, count]) => {
    const ids = all.filter(({ resource }) => resource === name).map(({ pci }) => `${pci.VENDOR}:${pci.DEVICE}`);
    return ok(`Devices: ${count} of ${name} (${[...new Set(ids)].join(', ')}).`);
  });
}

function hosts(all: readonly SiteHost[]): Finding[] {
  if (all.length === 0) return [problem('There are no hosts. Add one with "onehost create NAME -i kvm -v kvm".')];
  const up = all.filter(({ status }) => status === 'up');
  const summary = `Usable hosts: ${up.length} of ${all.length}`;
  const idle = all.filter(({ status }) => status !== 'up');
  return [
    up.length > 0
      ? ok(`${summary}, with ${describe(total(up.map(({ capacity }) => capacity)))}.`)
      : problem(`${summary}. Enable or repair one.`),
    ...idle.slice(0, HOSTS_SHOWN).map((host) => warning(whyUnusable(host))),
  ];
}

function whyUnusable({ id, name, status, capacity, isPinned }: SiteHost): string {
  if (isPinned) return `Host ${name} is for pinned VMs, which cannot be reserved, and gets no leases.`;
  if (status === 'failed') return `Host ${name} is in error or offline. See "onehost show ${id}".`;
  if (capacity.CPU > 0 && capacity.Memory > 0)
    return `Host ${name} is disabled, and gets no leases. To use it, run "onehost enable ${id}".`;
  return `Host ${name} shows no capacity. Wait until it has been monitored, or see "onehost show ${id}".`;
}

function software(inventory: Inventory, settings: OpenNebulaOptions): Finding[] {
  const { 'allowed-templates': templates, 'allowed-images': images, 'default-template': fallback } = settings;
  const entries = [
    ...templates.map(({ target }) => ['template', 'allowed-templates', target] as const),
    ...(fallback ? [['template', 'default-template', fallback] as const] : []),
    ...images.map(({ target }) => ['image', 'allowed-images', target] as const),
  ];
  if (entries.length === 0) {
    return [
      warning(
        'Only VMs with the HAIZEA attribute can ask for leases. To take other requests too, set allowed-templates under [opennebula].',
      ),
    ];
  }
  return entries.map(([kind, option, target]) => {
    if (target === '*') return warning(`${option} lets anyone use any ${kind}, private ones too. List them instead.`);
    const { catalogue, hosts } = inventory;
    let context = `${option}:`;
    try {
      const { id, name, ownerName } = findListed<OneNamed>(catalogue[`${kind}s`], kind, target, catalogue.user);
      context = `${option}: ${name} (${kind} ${id} of ${ownerName}) cannot be booked.`;
      const needs = templateNeeds(blueprintOf({ template: fallback, [kind]: target }, catalogue).spec, inventory);
      const usable = needs.hosts.filter(({ status }) => status === 'up').length;
      const shown = Object.keys(needs.resources).filter((resource) => !isInternal(resource));
      const takes = shown.length > 0 ? `, with ${describe(needs.resources, shown)}` : '';
      const summary = `${option}: ${name} (${kind} ${id} of ${ownerName}) can run on ${usable} of ${hosts.length} hosts${takes}.`;
      return usable > 0 || hosts.length === 0 ? ok(summary) : problem(`${summary} Enable or repair one that suits it.`);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      return problem(`${context} ${error.message} Correct that, or ${option} under [opennebula].`);
    }
  });
}
