import type { OpenNebulaOptions } from '../../formats/config/sections/opennebula.ts';
import { describeSize, total } from '../commands/goal.ts';
import { findId } from '../commands/vm-factory.ts';
import type { Oned } from '../oned/client.ts';
import type { OneHost } from '../oned/documents.ts';
import { OneRefusal, OneUnavailable } from '../oned/errors.ts';

/** One result of a check. The message of anything but `ok` says what to do. */
export interface Finding {
  readonly level: 'ok' | 'warning' | 'problem';
  readonly message: string;
}

const ONEADMIN_GROUP = 0;
const HOSTS_SHOWN = 10;

const ok = (message: string): Finding => ({ level: 'ok', message });
const warning = (message: string): Finding => ({ level: 'warning', message });
const problem = (message: string): Finding => ({ level: 'problem', message });

/** Tests the connection, the rights, the hosts and the catalogue. It changes nothing. */
export async function checkOpenNebula(oned: Oned, settings: OpenNebulaOptions): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const check of [connection, rights, hosts, catalogue]) {
    try {
      findings.push(...(await check(oned, settings)));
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

async function connection(oned: Oned): Promise<Finding[]> {
  const version = await oned.version();
  const connected = ok(`Connected to OpenNebula ${version.slice(0, 40)} as ${await oned.userName()}.`);
  if (/^(6\.10|7)\./.test(version)) return [connected];
  return [connected, warning('The bridge is written for OpenNebula 6.10 and 7.x. Try it with dry-run first.')];
}

async function rights(oned: Oned): Promise<Finding[]> {
  const user = await oned.userName();
  if (!(await oned.groupIds()).includes(ONEADMIN_GROUP)) {
    return [
      problem(
        `${user} is not in the oneadmin group, whose rights are needed to deploy everyone's VMs. Run "oneuser chgrp ${user} oneadmin".`,
      ),
    ];
  }
  await oned.vmPage(0);
  return [ok(`${user} is in the oneadmin group, and can see and deploy everyone's VMs.`)];
}

async function hosts(oned: Oned): Promise<Finding[]> {
  const all = (await oned.hosts()).sort((a, b) => a.id - b.id);
  if (all.length === 0) return [problem('There are no hosts. Add one with "onehost create NAME -i kvm -v kvm".')];
  const up = all.filter(({ status }) => status === 'up');
  const summary = `Usable hosts: ${up.length} of ${all.length}`;
  const idle = all.filter(({ status }) => status !== 'up');
  return [
    up.length > 0
      ? ok(`${summary}, with ${describeSize(total(up.map(({ capacity }) => capacity)))}.`)
      : problem(`${summary}. Enable or repair one.`),
    ...idle.slice(0, HOSTS_SHOWN).map((host) => warning(whyUnusable(host))),
  ];
}

function whyUnusable({ id, name, status, capacity }: OneHost): string {
  if (status === 'failed') return `Host ${name} is in error or offline. See "onehost show ${id}".`;
  if (capacity.CPU > 0 && capacity.Memory > 0)
    return `Host ${name} is disabled, and gets no leases. To use it, run "onehost enable ${id}".`;
  return `Host ${name} shows no capacity. Wait until it has been monitored, or see "onehost show ${id}".`;
}

async function catalogue(oned: Oned, settings: OpenNebulaOptions): Promise<Finding[]> {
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
  const findings: Finding[] = [];
  for (const [kind, option, target] of entries) {
    findings.push(
      target === '*'
        ? warning(`${option} lets anyone use any ${kind}, private ones too. List them instead.`)
        : await lookUp(oned, kind, option, target),
    );
  }
  return findings;
}

async function lookUp(oned: Oned, kind: 'template' | 'image', option: string, target: string): Promise<Finding> {
  const cure = `Correct ${option} under [opennebula]; "one${kind} list" shows what there is.`;
  try {
    const id = await findId(oned, kind, target);
    const found = (await oned.catalogue(kind)).find((entry) => entry.id === id);
    return found
      ? ok(`${option}: ${found.name} is ${kind} ${id} of ${found.ownerName}.`)
      : problem(`OpenNebula has no ${kind} ${id}. ${cure}`);
  } catch (error) {
    if (error instanceof OneRefusal) return problem(`${error.message} ${cure}`);
    throw error;
  }
}
