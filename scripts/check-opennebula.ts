/**
 * Checks the bridge's client and the tests' stand-in against exchanges recorded from a real `oned`.
 * Usage: npx tsx scripts/check-opennebula.ts FOLDER, where FOLDER holds NNN-name.req.xml and .res.xml, index.tsv and matrix.tsv.
 */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { XmlElement } from '../lib/formats/xml.ts';
import { decodeCall, decodeResponse, XmlRpcFault, type XmlRpcValue } from '../lib/formats/xmlrpc.ts';
import {
  readAcl,
  readCluster,
  readDatastore,
  readImage,
  readNetwork,
  readTemplate,
  readUser,
  readVmGroup,
} from '../lib/opennebula/oned/catalogue-documents.ts';
import { Oned } from '../lib/opennebula/oned/client.ts';
import { credentialsFrom } from '../lib/opennebula/oned/credentials.ts';
import { readHost, readNamed, readVm } from '../lib/opennebula/oned/documents.ts';
import { OneRefusal, OneUnavailable } from '../lib/opennebula/oned/errors.ts';
import { readObjects } from '../lib/opennebula/oned/fields.ts';
import { stateName } from '../lib/opennebula/oned/states.ts';
import { FakeOned, SESSION } from '../test/support/oned/oned.ts';
import { SMALL_SITE } from '../test/support/oned/site.ts';

/** The calls that bring a pending VM into each state of the matrix. */
const WAYS_IN: Readonly<Record<string, readonly string[]>> = {
  PENDING: [],
  HOLD: ['hold'],
  RUNNING: ['deploy'],
  SUSPENDED: ['deploy', 'suspend'],
  STOPPED: ['deploy', 'stop'],
  UNDEPLOYED: ['deploy', 'undeploy'],
  POWEROFF: ['deploy', 'poweroff'],
  DONE: ['terminate'],
  BOOT_FAILURE: ['deploy'],
};

/** The reader of each kind of object in the catalogue. The bridge reads VDCs through the access rules that they become. */
const READERS: Readonly<Record<string, (element: XmlElement) => { id: number; name?: string }>> = {
  ACL: readAcl,
  CLUSTER: readCluster,
  DATASTORE: readDatastore,
  IMAGE: readImage,
  USER: readUser,
  VDC: readNamed,
  VM_GROUP: readVmGroup,
  VMTEMPLATE: readTemplate,
  VNET: readNetwork,
};

/** Recorded calls that the bridge never makes, and that the stand-in therefore lacks. */
const NEVER_CALLED = ['one.user.login', 'one.template.info', 'one.image.info', 'one.vdcpool.info'];

const GPU = 'PCI=[VENDOR=10de]';
const create = (oned: FakeOned, attributes: string) => oned.createVm(attributes, { cpu: 0.1, memoryMb: 1 });
const deploy = (oned: FakeOned, attributes: string, hostId: number, datastoreId = -1) =>
  oned.as('oneadmin', 'one.vm.deploy', create(oned, attributes), hostId, true, datastoreId);

/** How to make the stand-in refuse as `oned` did in some recordings, by their numbers. Each step is made twice at most. */
const REFUSALS: Readonly<Record<string, (oned: FakeOned) => unknown>> = {
  156: (oned) => deploy(oned, GPU, 1),
  161: (oned) => deploy(oned, GPU, 0),
  172: (oned) => deploy(oned, '', 2),
  173: (oned) => deploy(oned, '', 2, 0),
  178: (oned) => create(oned, 'NIC=[NETWORK_ID=0]'),
  191: (oned) => create(oned, 'VCPU=3 TOPOLOGY=[SOCKETS=1,CORES=2,THREADS=1]'),
  196: (oned) => create(oned, 'DISK=[IMAGE_ID=0]'),
  199: (oned) => oned.createVm('', { owner: 'bob' }),
};

const [folder] = process.argv.slice(2);
const faults: string[] = [];

function expectEqual(subject: string, ours: unknown, theirs: unknown): void {
  if (!isDeepStrictEqual(ours, theirs))
    faults.push(`${subject}: ${JSON.stringify(ours)} should be ${JSON.stringify(theirs)}`);
}

function rowsOf(name: string): string[][] {
  const lines = readFileSync(join(folder, name), 'utf8').split(/\r?\n/);
  return lines
    .slice(1)
    .filter(Boolean)
    .map((line) => line.split('\t'));
}

function checkMatrixRow([before, call, code, after, message = '']: string[]): void {
  let nowMs = 0;
  const oned = new FakeOned({ nowMs: () => nowMs, sleep: async () => {} }, { schedulerMs: Infinity });
  if (before === 'BOOT_FAILURE') oned.faults.driver = (_, state) => (state === 'BOOT' ? 'fail' : undefined);
  const id = oned.createVm('', { hold: false });
  const make = (name: string) => {
    const params = { deploy: [id, 0], migrate: [id, 1, false] }[name];
    const reply = oned.handle(params ? `one.vm.${name}` : 'one.vm.action', [SESSION, ...(params ?? [name, id])]);
    nowMs += 60_000;
    return reply;
  };
  for (const name of WAYS_IN[before]) make(name);
  expectEqual(`reaching ${before}`, oned.vms[id].state, before);
  const [succeeded, value, ourCode] = make(call);
  expectEqual(
    `${call} in ${before}`,
    [ourCode, oned.vms[id].state, succeeded ? '' : value],
    [Number(code), after, message],
  );
}

/** The stand-in's message must be the end of `oned`'s, apart from ids. */
function checkRefusal(name: string, summary: string): void {
  let nowMs = 0;
  const capacity = { CPU: 100, Memory: 1024 };
  const oned = new FakeOned(
    { nowMs: () => nowMs, sleep: async () => {} },
    {
      hosts: [
        { name: 'gpu', capacity: { ...capacity, 'GPU:T4': 1 } },
        { name: 'plain', capacity },
        { name: 'bare', capacity, cluster: 'bare' },
      ],
      site: {
        ...SMALL_SITE,
        clusters: ['default', 'bare'],
        networks: [{ name: 'tiny', size: 1 }],
        images: [{ name: 'data', datastore: 'images', isPersistent: true }],
        users: [{ name: 'alice' }, { name: 'bob', quota: { RUNNING_VMS: 1 } }],
      },
    },
  );
  let ours = 'no refusal';
  try {
    for (; nowMs < 120_000; nowMs += 60_000) REFUSALS[name.slice(0, 3)](oned);
  } catch (error) {
    ours = String(error).replace(/^Error: \[\S+\] /, '');
  }
  const plain = (text: string) => text.replace(/\d+/g, 'N');
  if (!plain(summary).includes(`${plain(ours)}',`))
    faults.push(`${name}: the stand-in says "${ours}", and oned ${summary}`);
}

const countIn = (xml: string, pattern: RegExp) => xml.match(pattern)?.length ?? 0;

/** What our readers make of a document, against what the index says of it and what its text holds. */
async function compareDocument(name: string, xml: string, summary: string): Promise<void> {
  const [, root, kind] = /^<((\w+?)(?:_POOL)?)>/.exec(xml) ?? [];
  if (kind === 'HOST') return compareHosts(name, xml, summary);
  if (kind === 'VM') return compareVms(name, xml, summary);
  const objects = await readObjects(xml, READERS[kind]);
  const ours = root === kind ? `id=${objects[0].id} name=${objects[0].name}` : `ids=[${objects.map(({ id }) => id)}]`;
  expectEqual(name, `${root} ${ours}`, summary);
}

async function compareHosts(name: string, xml: string, summary: string): Promise<void> {
  const hosts = await readObjects(xml, readHost);
  const theirs = [
    ...summary.matchAll(/host (\d+) state=(\d+) cpu=(\d+)\/(\d+) mem=(\d+)\/(\d+) \S+ vms=(\[.*?\])/g),
  ].map(([, id, state, cpu, maxCpu, memory, maxMemory, vms]) => ({
    id: Number(id),
    name: new RegExp(`<HOST><ID>${id}</ID><NAME>(\\w+)`).exec(xml)?.[1],
    status: { 2: 'up', 4: 'disabled' }[state],
    capacity: { CPU: Number(maxCpu), Memory: Number(maxMemory) / 1024 },
    booked: { CPU: Number(cpu), Memory: Number(memory) / 1024 },
    vmIds: JSON.parse(vms),
  }));
  expectEqual(
    name,
    hosts.map(({ clusterId, pci, freeMb, lookup, ...host }) => host),
    theirs,
  );
  const devices = hosts.flatMap(({ pci }) => pci);
  expectEqual(`${name}: devices`, devices.length, countIn(xml, /<PCI>/g));
  expectEqual(
    `${name}: free devices`,
    devices.filter(({ VMID }) => VMID === '-1').length,
    countIn(xml, /<VMID>[^<]*<!\[CDATA\[-1/g),
  );
}

async function compareVms(name: string, xml: string, summary: string): Promise<void> {
  const vms = await readObjects(xml, readVm);
  const odd = vms.filter(({ size, ownerName, createdAt }) => !(size.CPU > 1 && size.Memory && ownerName && createdAt));
  expectEqual(`${name}: sizes`, odd, []);
  expectEqual(`${name}: HAIZEA attributes`, vms.flatMap(({ wishes }) => wishes).length, countIn(xml, /<HAIZEA>/g));
  expectEqual(`${name}: addresses`, vms.flatMap(({ addresses }) => addresses).length, countIn(xml, /<IP>/g));
  const held = vms.flatMap(({ spec }) => spec.pci).filter(({ ADDRESS }) => ADDRESS);
  expectEqual(`${name}: devices held`, held.length, countIn(xml, /<ADDRESS>/g));
  if (xml.startsWith('<VM_POOL')) return expectEqual(name, `VM_POOL ids=[${vms.map(({ id }) => id)}]`, summary);
  const [, id, state, lcmState, hostId] = /id=(\d+) state=(\d+)\/(\d+) history_hosts=\[.*?(\d*)\]/.exec(summary) ?? [];
  const host = hostId ? new RegExp(`<HOSTNAME>(\\w+)</HOSTNAME><HID>${hostId}<`).exec(xml)?.[1] : undefined;
  expectEqual(
    name,
    [vms[0].id, vms[0].state, vms[0].host],
    [Number(id), stateName(Number(state), Number(lcmState)), host],
  );
  const named = /^\d+-vm\.info-(\w+)/.exec(name)?.[1].toUpperCase() ?? '';
  if (named in WAYS_IN || /^(PROLOG|BOOT|SAVE|EPILOG|SHUTDOWN|MIGRATE)/.test(named))
    expectEqual(name, vms[0].state, named);
}

/** Passes a recorded reply through the client, as the answer to a call whose result is returned as it is. */
async function checkReply(name: string, xml: string, summary: string): Promise<void> {
  const client = new Oned(
    async () => decodeResponse(xml),
    credentialsFrom('the script', () => SESSION),
  );
  const result = await client.version().catch((error: unknown) => error);
  const code = /^\[(?:False|'FAULT'), .*?['"], (-?\d+)/.exec(summary)?.[1];
  if (code === '256') return expectEqual(name, result instanceof OneUnavailable, true);
  if (code) return expectEqual(name, result instanceof OneRefusal && result.code, Number(code));
  if (typeof result === 'string' && result.startsWith('<')) return compareDocument(name, result, summary);
  // Versions differ between the folders.
  if (name.includes('system.version')) return expectEqual(name, /^\d+\.\d+\.\d+$/.test(String(result)), true);
  return expectEqual(name, result, /^\[True, '?(\w+)/.exec(summary)?.[1]);
}

/** The stand-in must find fault with a recorded call's types exactly when `oned` did. */
function checkRequest(name: string, xml: string, summary: string): void {
  const { method, params } = decodeCall(xml);
  if (NEVER_CALLED.includes(method) || name.includes('search')) return;
  const oned = new FakeOned({ nowMs: () => 0, sleep: async () => {} });
  expectEqual(
    `${name}: the stand-in's fault`,
    faultOf(oned, method, params),
    /^\['FAULT', .*, (-\d+)\]/.exec(summary)?.[1],
  );
}

function faultOf(oned: FakeOned, method: string, params: readonly XmlRpcValue[]): string | undefined {
  try {
    oned.handle(method, params);
    return undefined;
  } catch (error) {
    if (error instanceof XmlRpcFault) return String(error.code);
    throw error;
  }
}

if (!folder || !existsSync(join(folder, 'matrix.tsv'))) {
  console.error('Usage: npx tsx scripts/check-opennebula.ts FOLDER (the one with matrix.tsv)');
  process.exit(2);
}
const matrix = rowsOf('matrix.tsv');
matrix.forEach(checkMatrixRow);
const summaries = new Map(rowsOf('index.tsv').map(([name, , summary]) => [name, summary]));
const replies = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith('.res.xml'));
for (const path of replies) {
  const name = basename(path, '.res.xml');
  const summary = summaries.get(name) ?? '';
  await checkReply(name, readFileSync(join(folder, path), 'utf8'), summary);
  checkRequest(name, readFileSync(join(folder, path.replace('.res.', '.req.')), 'utf8'), summary);
  if (name.slice(0, 3) in REFUSALS) checkRefusal(name, summary);
}
for (const fault of faults) console.error(fault);
console.log(
  `${matrix.length} rows of the matrix and ${replies.length} exchanges checked: ${faults.length} differences.`,
);
process.exitCode = Number(faults.length > 0);
