import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { isHaizeaError } from '../../../lib/formats/errors.ts';
import { freePort, testDaemon, vms } from '../../support/daemon.ts';
import { scratch, scratchFile } from '../../support/files.ts';

/** What has been printed, by file descriptor. */
const { written, write } = vi.hoisted(() => {
  const written = ['', '', ''];
  const write = (descriptor: number, text: unknown) => {
    written[descriptor] += text;
    return true;
  };
  return { written, write };
});
vi.mock('../../../lib/cli/terminal.ts', async (original) => ({
  ...(await original()),
  writeNow: write,
  warn: (message: string) => write(2, message),
}));

const answers: string[] = vi.hoisted(() => []);
vi.mock('node:readline/promises', () => ({
  createInterface: () => ({ question: async () => answers.shift(), once: () => {}, close: () => {} }),
}));

/** Runs a command in this process, which is far quicker than starting one. Words in quotes stay together. */
async function haizea(line: string) {
  const [name, ...args] = line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ''));
  const { run } = await import(`../../../lib/cli/commands/${name}.ts`);
  written.fill('');
  const status = await run(args).catch((error) => {
    if (isHaizeaError(error)) written[2] += error.message;
    else if (!error.message.startsWith('process.exit')) throw error;
    return 1;
  });
  return { status: status ?? 0, stdout: written[1], stderr: written[2] };
}

const json = async (line: string) => JSON.parse((await haizea(`${line} --json`)).stdout);
const rows = ({ stdout }) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((row) => row.split(/ {2,}/));
const failure = (status: number, text: string | RegExp) => ({ status, stderr: expect.stringMatching(text) });

async function serve(overrides: string[] = []) {
  const daemon = await testDaemon(overrides);
  vi.stubEnv('HAIZEA_SERVER', daemon.url);
  return daemon;
}

/** A server that gives every call the answer of `respond`, and keeps the calls. */
async function fakeServer(respond: () => unknown) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    response.end(JSON.stringify(respond()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  vi.stubEnv('HAIZEA_SERVER', `127.0.0.1:${server.address().port}`);
  return requests;
}

beforeEach(() => {
  vi.stubEnv('TZ', 'Europe/Madrid');
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => write(2, text));
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test('a lease that is released is not said to run on while it shuts down', async () => {
  await serve(['scheduling.shutdown-time=20']);
  await haizea('request-lease -t now -d 1h');
  expect((await haizea('release-lease 1')).stdout).toMatch(/^Lease 1 released\. It shuts down until [\d :-]+\.\n$/);
});

describe("Haizea's commands", () => {
  test("print the tutorial's tables", async () => {
    await serve();
    const rest = '-d 00:10:00 --non-preemptible -c 1 -m 512 -i foobar.img -z 600';
    expect(await haizea('show-queue')).toEqual({ status: 0, stdout: 'Queue is empty.\n', stderr: '' });
    expect(await haizea(`request-lease -t +00:02:00 -n 1 ${rest}`)).toEqual({
      status: 0,
      stdout: 'Lease submitted correctly.\nLease ID: 1\n',
      stderr: expect.stringMatching(/^Accepted. It runs from .* to .* \(10m\).\n$/),
    });
    for (const _ of [2, 3]) await haizea(`request-lease -t best_effort -n 4 ${rest} --no-wait`);
    const heading = ['ID', 'Type', 'State', 'Starting time', 'Duration', 'Nodes'];
    const queued = ['3', 'Best-effort', 'Queued', 'Unspecified', '00:10:00.00', '4'];
    const [promise, estimate] = [/:\d\d \(promise\)$/, /:\d\d \(estimate\)$/].map((text) =>
      expect.stringMatching(text),
    );
    expect(rows(await haizea('list-leases --wait'))).toEqual([
      [...heading, 'Planned start'],
      ['1', 'AR', 'Scheduled', expect.stringMatching(/^[\d-]{10} [\d:]{8}\.00$/), '00:10:00.00', '1', promise],
      ['2', 'Best-effort', 'Scheduled', 'Unspecified', '00:10:00.00', '4', estimate],
      [...queued, estimate],
    ]);
    expect(rows(await haizea('show-queue'))).toEqual([heading, queued]);
    expect(rows(await haizea('show-queue --why'))[1][7]).toContain('reservation 1');
    expect((await haizea('cancel-lease -l 1')).stdout).toBe('Lease 1 cancelled.\n');
    expect(await json('list-leases --state cancelled')).toMatchObject([{ id: 1 }]);
    expect(await haizea('cancel-lease -l 9')).toMatchObject(failure(1, 'no lease 9'));
  });

  test.each([
    ['-t "2056-07-01 09:00" -d 90m', { requestedStart: '2056-07-01T07:00:00Z', durationSeconds: 5400 }],
    ['-t 2056-07-01T09:00:00-04:00 -d PT2H', { requestedStart: '2056-07-01T13:00:00Z', durationSeconds: 7200 }],
    ['-t 2h -d 1', { type: 'reservation' }],
    ['-t NOW -d unlimited', { type: 'immediate', unlimited: true }],
    ['-d 1h --deadline 2056-01-02', { type: 'deadline', deadline: '2056-01-01T23:00:00Z' }],
    [
      '-d 1h -n 3 -c 0.5 -m 0.5G --preemptible',
      { preemptible: true, nodes: [{ count: 3, resources: { CPU: 50, Memory: 512 } }] },
    ],
    ['-d 1h --template web --owner ana --resource GPU:1', { template: 'web', owner: 'ana', state: 'Rejected' }],
  ])('request-lease %s', async (flags, lease) => {
    await serve();
    expect(await json(`request-lease ${flags}`)).toMatchObject({ lease });
  });

  test('request-lease -f reads a file as Windows saves it, and may be repeated with one key', async () => {
    const { client } = await serve();
    const xml = `\uFEFF<lease preemptible="no">\r\n<nodes><node-set numnodes="2"><res type="CPU" amount="100"/>
      <res type="Memory" amount="512"/></node-set></nodes><start><exact time="+01:00:00"/></start>
      <duration time="00:30:00"/><deadline time="2056-07-01 09:00:00"/></lease>`;
    const command = `request-lease -f ${scratchFile('request.xml', Buffer.from(xml, 'utf16le'))} --request-key once`;
    const { lease } = await json(command);
    expect(lease).toMatchObject({ vmCount: 2, deadline: '2056-07-01T07:00:00Z' });
    expect(Date.parse(lease.requestedStart) - Date.parse(lease.submittedAt)).toBeCloseTo(3_600_000, -5);
    expect(await json(command)).toMatchObject({ id: 1 });
    expect(await client.leases()).toHaveLength(1);
  });

  test.each([
    ['request-lease', 'Say for how long'],
    ['request-lease -d 0', /--duration.*at least 1 second/],
    ['request-lease -d 1h -t 09:00:00', /--start.*has no date/],
    ['request-lease -d 1h -t 2056-02-30', /--start.*not a day/],
    ['request-lease -d 1h -n 1.5', /--numnodes.*whole number/],
    ['request-lease -d 1h -m lots', /--mem.*not a size/],
    ['request-lease -d 1h -z 600', 'Name it with -i'],
    ['request-lease -d 1h --preemptible --non-preemptible', 'cannot be used with'],
    ['request-lease -f request.xml -n 2', 'cannot be used with'],
    ['request-lease -f missing.xml', 'Cannot read missing.xml'],
    ['request-lease -d 1h --repeat FREQ=DAILY;COUNT=2', 'Only a reservation can repeat'],
    ['request-lease -d 1h --skip-clashes', 'go with --repeat'],
    ['request-lease -d 1h --gpu A100:two', /--gpu.*A100:2/],
    ['request-lease -d 1h --vms-of 1 --gpu 1', 'cannot be used with'],
    ['cancel-lease', 'Name one lease'],
    ['cancel-lease 1 -l 2', 'Name one lease'],
    ['shorten-lease 1', 'either --by or -d'],
    ['maintenance book a -t now', 'with -d or --end'],
  ])('%s is refused before any call', async (line, message) => {
    const requests = await fakeServer(() => ({}));
    expect(await haizea(line)).toMatchObject({ ...failure(1, message), stdout: '' });
    expect(requests).toEqual([]);
  });
});

describe('a GPU lab', () => {
  const LAB = [
    'hosts:g{1..2}.resources=CPU:800 Memory:8192 GPU:A100:2',
    'hosts:g{1..2}.labels=rack=b',
    'quotas.budget=GPU:40h',
    'connect.instructions=Log in to {host}',
  ];

  test('is booked, resized and shown with models, labels and what is left', async () => {
    await serve(LAB);
    await haizea('request-lease -t +1h -d 2h -n 2 --gpu a100 --label rack=b --host g1,g2 --apart');
    await haizea('keep-vms 1');
    expect((await json('resize-lease 1 --gpu 2')).lease).toMatchObject({ placement: 'apart', keep: true });
    expect((await haizea('show 1')).stdout).toContain('2 x CPU:100 Memory:1024 GPU:2 on g1, g2 with rack=b');
    await haizea('request-lease -t now -d 30m --gpu A100:1');
    expect((await haizea('show 2')).stdout).toMatch(/To connect:\n {2}Log in to g\d\n/);
    expect(rows(await haizea('list-hosts')).at(-1)).toEqual(['6', 'g2', '800', '8192', 'up', 'GPU:A100:2', 'rack=b']);
    expect(rows(await haizea('site'))).toContainEqual(['GPU:A100', '4', '1', '25%', '2']);
    expect((await haizea('quota --at +30d')).stdout).toContain('40h left of 40h');
  });

  test('a duration without a unit is seconds, with a warning and the times that were booked', async () => {
    await serve();
    const { stderr } = await haizea('request-lease -t "2056-07-01 09:00" -d 3');
    expect(stderr).toMatch(/means 3 seconds.*from 2056-07-01 09:00:00 to 2056-07-01 09:00:03/s);
    expect((await haizea('extend-lease 1 --by 1m')).stderr).toBe('');
  });
});

describe('verdicts', () => {
  test('a refusal exits 2 with its reason in local time, and with an offer that can be typed back', async () => {
    await serve();
    await haizea('request-lease -t "2056-07-01 09:00" -d 2h -n 4');
    const refused = await haizea('request-lease -t "2056-07-01 10:30" -d 1h');
    expect(refused).toMatchObject({
      ...failure(2, /^Lease 2 was rejected \(no-capacity\): .* from 2056-07-01 10:30:00 to/),
      stdout: '',
    });
    expect((await haizea(`request-lease -d 1h ${/-t ".*"/.exec(refused.stderr)[0]}`)).status).toBe(0);
    expect(await haizea('cancel-lease 2')).toMatchObject(failure(2, /^Refused .*already over/));

    const asJson = await haizea('request-lease -t "2056-07-01 10:30" -d 1h --dry-run --json');
    expect(asJson).toMatchObject(failure(2, /^It would be refused/));
    expect(JSON.parse(asJson.stdout)).toMatchObject({ verdict: 'refused', dryRun: true });
    expect(rows(await haizea('offers -d 1h --from "2056-07-01 09:00" --limit 1'))[1]).toEqual([
      '2056-07-01 11:00:00',
      '2056-07-01 12:00:00',
      'none',
    ]);
    expect(await haizea('offers -d 1h -n 5')).toMatchObject(failure(2, /^There is no offer\. .*5/));
  });

  test('one that has not come is an error only with --wait', async () => {
    let answers = 0;
    await fakeServer(() => ({
      verdict: ++answers === 4 ? 'accepted' : 'pending',
      id: 7,
      requestKey: 'k',
      effects: [],
    }));
    expect(await haizea('request-lease -d 1h')).toMatchObject({
      ...failure(0, '--wait --request-key k'),
      stdout: expect.stringContaining('ID: 7'),
    });
    expect(await haizea('release-lease 7 --wait')).toEqual({ status: 0, stdout: 'Lease 7 released.\n', stderr: '' });
    expect(await haizea('release-lease 7 --timeout 1')).toMatchObject(failure(3, 'no verdict yet'));
  });
});

test('a series keeps its hour in its own time zone, and names the dates that clash', async () => {
  const { client } = await serve();
  await client.submit({ start: '2056-03-13T21:30:00Z', duration: '1h', nodes: vms(4) }, { wait: true });
  const series = 'request-lease -t "2056-3-11 17:00" -d 2h --repeat FREQ=DAILY;COUNT=3 --time-zone America/New_York';
  expect(await haizea(series)).toMatchObject(failure(2, /2056-03-13T17:00:00-04:00.*--skip-clashes/s));
  const { id } = await json(`${series} --skip-clashes`);
  const booked = await json(`list-leases --series ${id}`);
  expect(booked.map(({ start }) => start)).toEqual(['2056-03-11T22:00:00Z', '2056-03-12T21:00:00Z']);

  const file = join(scratch(), 'mine.ics');
  await haizea(`export-calendar -o ${file}`);
  expect(readFileSync(file, 'utf8')).toContain('DTSTART:20560312T210000Z\r\n');
  expect(await haizea('cancel-lease 1 --series')).toMatchObject(failure(1, 'not part of a series'));
  await haizea(`cancel-lease ${booked[1].id} --series`);
  expect(await json('list-leases')).toMatchObject([{ id: 1 }]);
});

test('a change leaves alone what it does not name', async () => {
  await serve();
  await haizea('request-lease -t "2056-07-01 09:00" -d 2h -n 2 -c 0.5 -m 256');
  await haizea('resize-lease 1 -m 512');
  await haizea('shorten-lease 1 -d 1h');
  expect((await json('move-lease 1 -t "2056-07-02 09:00"')).lease).toMatchObject({
    end: '2056-07-02T08:00:00Z',
    nodes: [{ count: 2, resources: { CPU: 50, Memory: 512 } }],
  });
});

test('hosts are added, drained, restored and removed, and maintenance is booked and cancelled', async () => {
  await serve();
  await haizea('hosts add big -c 8 -m 16G --resource GPU:2');
  await haizea('request-lease -t +1h -d 1h --resource GPU:1');
  expect(await haizea('hosts drain big')).toMatchObject(failure(2, /lease 1 left without a place\n.*--force/));
  expect((await haizea('hosts drain big --force --dry-run')).stdout).toContain('Nothing has changed');
  await haizea('hosts drain simul-1 simul-2');
  await haizea('hosts restore simul-2');
  await haizea('hosts remove simul-3 simul-4');
  expect(rows(await haizea('list-hosts')).slice(1)).toEqual([
    ['1', 'simul-1', '100', '1024', 'drained'],
    ['2', 'simul-2', '100', '1024', 'up'],
    ['5', 'big', '800', '16384', 'up', 'GPU:2'],
  ]);
  await haizea('maintenance book big -t "2056-07-01 06:00" -d 2h --note Fans');
  expect(rows(await haizea('maintenance list'))[1]).toEqual([
    '1',
    '2056-07-01 06:00:00',
    '2056-07-01 08:00:00',
    'big',
    'Fans',
  ]);
  await haizea('maintenance cancel 1');
  expect(await json('maintenance list')).toEqual([]);
});

test('at a terminal, a change that affects leases is previewed and may be declined', async () => {
  const { client } = await serve();
  await haizea('request-lease -t +1h -d 1h -n 3');
  for (const stream of [process.stdin, process.stderr]) {
    const { isTTY } = stream;
    stream.isTTY = true;
    onTestFinished(() => void Object.assign(stream, { isTTY }));
  }
  answers.push('', 'Yes');
  expect(await haizea('hosts drain simul-2')).toMatchObject(failure(1, /lease 1 moved\nNothing has changed/));
  expect((await client.hosts())[1].status).toBe('up');
  expect((await haizea('hosts drain simul-2')).status).toBe(0);
  expect((await client.hosts())[1].status).toBe('drained');
});

test("a user's text cannot steer the terminal", async () => {
  const { client } = await serve();
  const { lease } = await client.submit({ duration: 60, nodes: vms(1) }, { wait: true });
  // The API refuses most of this, but OpenNebula's users can name a VM as they like.
  const name = '\u001b[2J\nforged\u009b\u202e';
  const named = { ...lease, name };
  const notifications = [{ at: lease.submittedAt, leaseId: 1, type: 'failed', name, reason: { message: name } }];
  await fakeServer(() => ({
    lease: named,
    leases: [named],
    hosts: [],
    history: [],
    vms: [],
    instructions: name,
    notifications,
    cursor: '0',
  }));
  for (const line of ['show 1', 'show 1 --json', 'list-leases --long', 'watch --no-follow']) {
    const { stdout } = await haizea(line);
    expect(stdout, line).toContain('forged');
    expect(stdout, line).not.toMatch(/[^\n -~]|^forged/m);
  }
  expect((await json('show 1')).lease.name).toBe(name);
});

test('watch follows a lease through a restart of the daemon, and returns when it ends', async () => {
  const settings = [`daemon.port=${await freePort()}`, `general.persistence-file=${scratch()}`];
  const first = await serve(settings);
  await first.client.submit({ duration: '1h', nodes: vms(1) }, { wait: true });
  const watching = haizea('watch -l 1 --json');
  await vi.waitFor(() => expect(written[1]).toContain('started'), 60_000);
  await first.stop();
  await vi.waitFor(() => expect(written[2]).toContain('Trying again'), 60_000);
  await (await serve(settings)).client.release(1);
  const notifications = (await watching).stdout.trimEnd().split('\n');
  expect(notifications.map((line) => JSON.parse(line).type)).toEqual(['accepted', 'started', 'ended']);
});

describe('the connection', () => {
  test('carries a token, or a signature if there is a region', async () => {
    const requests = await fakeServer(() => ({ hosts: [] }));
    vi.stubEnv('HAIZEA_TOKEN', 'from-environment');
    await haizea('list-hosts');
    await haizea(`list-hosts --token-file ${scratchFile('token', 'from-file ana\n')}`);
    await haizea('list-hosts --region eu-west-1 --site north');
    expect(requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ['/v1/hosts', 'Bearer from-environment'],
      ['/v1/hosts', 'Bearer from-file'],
      [
        '/v1/hosts?site=north',
        expect.stringMatching(/^AWS4-HMAC-SHA256 Credential=test\/\d+\/eu-west-1\/execute-api\//),
      ],
    ]);
  });

  test('is signed for an API Gateway URL, which never gets the token', async () => {
    const send = vi.spyOn(globalThis, 'fetch').mockImplementation(async () => Response.json({ hosts: [] }));
    vi.stubEnv('HAIZEA_TOKEN', 'secret');
    await haizea('list-hosts -s https://abc.execute-api.eu-south-2.amazonaws.com/prod/');
    expect(send.mock.calls[0][1].headers.authorization).toContain('/eu-south-2/execute-api/');
  });

  test('says what to do if nothing answers', async () => {
    const { stderr } = await haizea(`request-lease -d 1h -s http://127.0.0.1:${await freePort()}`);
    expect(stderr).toMatch(/ECONNREFUSED.*Start a daemon.*--request-key \w+$/s);
  });
});
