/** Sets up a real `oned` on this machine as a site plan says. It must be one that holds nothing of value. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { deflateSync } from 'node:zlib';
import type { XmlRpcValue } from '../../../lib/formats/xmlrpc.ts';
import { oneAuthCredentials } from '../../../lib/opennebula/oned/credentials.ts';
import { renderTemplate } from '../../../lib/opennebula/oned/template.ts';
import { httpTransport } from '../../../lib/opennebula/oned/transport.ts';
import { testClient } from '../bridge.ts';
import { type HostPlan, pciOf, type SitePlan } from './site.ts';

const MONITOR_PORT = 4124;
/** The dummy driver does what a file of an action's name in this folder says. */
const DRIVER_SCRIPTS = '/tmp/opennebula_dummy_actions';
/** No driver has this name, so nothing probes the hosts, and their description is ours. */
const NO_PROBES = 'scenarios';

export async function realOned(url: URL, hosts: readonly HostPlan[], site: SitePlan) {
  if (url.hostname !== '127.0.0.1') throw new Error('The scenarios run only against an oned on 127.0.0.1.');
  const transport = httpTransport(url);
  const session = await oneAuthCredentials().read();
  const client = testClient({ transport }, session);
  const password = randomUUID();

  async function as(user: string, method: string, ...params: XmlRpcValue[]) {
    const [succeeded, value] = await transport(method, [
      user === 'oneadmin' ? session : `${user}:${password}`,
      ...params,
    ]);
    if (!succeeded) throw new Error(value);
    return value;
  }
  const call = (method: string, ...params: XmlRpcValue[]) => as('oneadmin', `one.${method}`, ...params);

  const stranger = (await client.hosts()).find(({ lookup }) => lookup('IM_MAD')[0] !== NO_PROBES);
  if (stranger) throw new Error(`This oned has a host of its own, ${stranger.name}. The scenarios delete every VM.`);
  if ((await client.hosts()).length === 0) await build(call, client, hosts, site);
  for (const { name } of site.users) await call('user.passwd', (await client.catalogue()).users.get(name).id, password);

  function driver(action: 'deploy' | 'shutdown', fault?: 'fail' | number) {
    if (fault === undefined) rmSync(`${DRIVER_SCRIPTS}/${action}`, { force: true });
    else writeFileSync(`${DRIVER_SCRIPTS}/${action}`, fault === 'fail' ? 'failure' : `success ${fault}`);
  }

  async function clear() {
    driver('deploy');
    driver('shutdown');
    await until(async () => {
      const vms = await client.vmPage(0);
      for (const { id } of vms) await call('vm.recover', id, 3).catch(() => undefined);
      return vms.length === 0;
    });
    // Deleting a VM leaves its persistent images in error.
    for (const { id, name, isUsable } of (await client.catalogue()).images) {
      const isWanted = !site.images.find((image) => image.name === name)?.isDisabled;
      if (isUsable !== isWanted) await call('image.enable', id, isWanted);
    }
  }
  return { transport, session, as, driver, clear };
}

async function build(call, client, hosts: readonly HostPlan[], site: SitePlan) {
  const clusterIds = new Map<string, number>();
  for (const name of site.clusters) clusterIds.set(name, await call('cluster.allocate', name));
  async function allocateIn(kind: string, template: string, [first, ...others] = [site.clusters[0]]) {
    const id = await call(`${kind}.allocate`, template, clusterIds.get(first));
    for (const name of others) await call(`cluster.add${kind === 'vn' ? 'vnet' : kind}`, clusterIds.get(name), id);
    return id;
  }
  const share = (kind: string, id: number) => call(`${kind}.chmod`, id, -1, -1, -1, -1, -1, -1, 1, -1, -1);

  const datastoreIds = new Map<string, number>();
  for (const { name, isSystem, clusters, driver = 'dummy', isDisabled } of site.datastores) {
    const kind = isSystem ? 'TYPE=SYSTEM_DS' : 'DS_MAD=dummy';
    datastoreIds.set(name, await allocateIn('datastore', `NAME="${name}" TM_MAD=${driver} ${kind}`, clusters));
    if (isDisabled) await call('datastore.enable', datastoreIds.get(name), false);
  }
  for (const [i, { name, size, clusters }] of site.networks.entries()) {
    await allocateIn(
      'vn',
      `NAME="${name}" VN_MAD=dummy BRIDGE=br0 AR=[TYPE=IP4,IP=10.${i}.0.1,SIZE=${size}]`,
      clusters,
    );
  }
  await until(async () => (await client.catalogue()).datastores.every(({ freeMb }) => freeMb !== 0));
  for (const { name, datastore, isPersistent } of site.images) {
    const template = `NAME="${name}" TYPE=DATABLOCK SIZE=10 FORMAT=raw PERSISTENT=${isPersistent ? 'YES' : 'NO'}`;
    await share('image', await call('image.allocate', template, datastoreIds.get(datastore)));
  }
  for (const { name, body } of site.vmGroups)
    await share('vmgroup', await call('vmgroup.allocate', `NAME="${name}" ${body}`));
  for (const { name, body } of site.templates) await call('template.allocate', `NAME="${name}" ${body}`);

  const { networks, images } = await client.catalogue();
  const named = (all, form: string, limits = {}) =>
    Object.entries(limits).map(([name, limit]) => ({ ID: all.find((it) => it.name === name).id, [form]: limit }));
  for (const { name, cluster, quota, leases, uses } of site.users) {
    const groupIds = cluster ? [await tenancy(call, name, clusterIds.get(cluster))] : [];
    const id = await call('user.allocate', name, randomUUID(), 'core', groupIds);
    const others = { NETWORK: named(networks, 'LEASES', leases), IMAGE: named(images, 'RVMS', uses) };
    if (quota) await call('user.quota', id, renderTemplate({ VM: quota, ...others }));
  }
  for (const host of hosts) {
    const id = await call(
      'host.allocate',
      host.name,
      NO_PROBES,
      'dummy',
      clusterIds.get(host.cluster ?? site.clusters[0]),
    );
    if (host.attributes) await call('host.update', id, host.attributes, 1);
    await until(async () => {
      await describeHost(id, host);
      return (await client.host(id)).capacity.CPU > 0;
    });
  }
}

/** A group whose VDC has one cluster. */
async function tenancy(call, name: string, clusterId: number) {
  const groupId = await call('group.allocate', name);
  await call('vdc.delgroup', 0, groupId);
  const vdcId = await call('vdc.allocate', `NAME="${name}"`);
  await call('vdc.addgroup', vdcId, groupId);
  await call('vdc.addcluster', vdcId, 0, clusterId);
  await call('acl.addrule', (2 * 2 ** 32 + groupId).toString(16), '1400000000', '8');
  return groupId;
}

/** Says to the monitor what a host's probes would. */
async function describeHost(id: number, host: HostPlan) {
  const { CPU, Memory } = host.capacity;
  const facts = renderTemplate({ HYPERVISOR: 'dummy', TOTALCPU: CPU, TOTALMEMORY: Memory * 1024, PCI: pciOf(host) });
  const socket = connect(MONITOR_PORT, '127.0.0.1');
  socket.end(`SYSTEM_HOST SUCCESS ${id} 0 ${deflateSync(facts).toString('base64')}\n`).resume();
  await once(socket, 'close');
}

async function until(isDone: () => Promise<boolean>) {
  for (let tries = 0; !(await isDone()); tries++) {
    if (tries === 120) throw new Error('The real oned did not get ready within a minute.');
    await setTimeout(500);
  }
}
