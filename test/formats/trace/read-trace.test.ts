import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { hostsFrom, setsOf } from '../../../lib/formats/resources.ts';
import { readImageFile } from '../../../lib/formats/trace/image-file.ts';
import { readTrace } from '../../../lib/formats/trace/read-trace.ts';
import { lwfText } from '../../../lib/formats/trace/write-lwf.ts';
import { scratchFile } from '../../support/files.ts';
import { workloadXml } from '../../support/traces.ts';

const read = (content, origin = 0, name = 'trace') => readTrace(scratchFile(name, content), origin);
const vms = (count, CPU = 100, Memory = 1024) => [{ count, resources: { CPU, Memory } }];

function swfRow({ submit = 10, run = 50, allocated = 8, processors = 2, time = 60, memory = -1, user = -1 } = {}) {
  return `1 ${submit} 5 ${run} ${allocated} 0.03 -1 ${processors} ${time} ${memory} 1 ${user} -1 -1 3 -1 -1 -1\n`;
}

const SAMPLES = {
  SWF: `; Computer: ours\n${swfRow()}${swfRow({ submit: 20 })}`,
  'column LWF': "# requests\n0 -1 60 30 2 1 512 0 'a.img' 600\n5 90 60 60 1 2 512 0 b.img 700\n",
  'XML LWF': readFileSync('traces/working-day.lwf', 'utf8').replace(/<description>.*<\/description>/s, ''),
};

describe.each(Object.entries(SAMPLES))('%s as people save it', (_, clean) => {
  test.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['gzip', (text) => gzipSync(text)],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
    ['tabs', (text) => text.replace(/(?<=\d) (?=[\d-])/g, '\t')],
    ['stray spaces', (text) => text.replace(/^|$/gm, '  ')],
    ['no last line end', (text) => text.trimEnd()],
  ])('with %s', async (_, save) => {
    expect(await read(save(clean))).toEqual(await read(clean));
  });

  test('with blank lines', async () => {
    expect((await read(`\n\n${clean.replaceAll('\n', '\n \n')}`)).requests).toEqual((await read(clean)).requests);
  });
});

describe('SWF', () => {
  test('a row is a preemptible best-effort lease', async () => {
    expect((await read(swfRow({ memory: 2049, user: 96 }), 1000)).requests).toEqual([
      {
        arrival: 1010,
        realSeconds: 50,
        request: { type: 'best-effort', nodes: vms(2, 100, 3), durationSeconds: 60, preemptible: true, owner: '96' },
      },
    ]);
  });

  test('rows are skipped or repaired, and counted by cause', async () => {
    const rows = [{ run: -1 }, { run: -1 }, { run: 0 }, { run: 99 }, { time: -1 }, { processors: -1 }, { run: '7.4' }];
    const { requests, notes } = await read(rows.map(swfRow).join(''));
    expect(
      requests.map(({ request, realSeconds }) => [request.nodes[0].count, request.durationSeconds, realSeconds]),
    ).toEqual([
      [2, 60, 1],
      [2, 60, 60],
      [2, 50, 50],
      [8, 60, 50],
      [2, 60, 7],
    ]);
    expect(notes).toHaveLength(5);
    expect(notes[0]).toBe('2 rows skipped: the run time is negative.');
  });

  test('equal requests share their nodes', async () => {
    const [first, second] = (await read(SAMPLES.SWF)).requests;
    expect(first.request.nodes).toBe(second.request.nodes);
  });

  test.each([
    [`${swfRow()}2 20 5`, /a\.swf:2: .*18 columns, not 3/],
    [swfRow({ run: 'long' }), /a\.swf:1: Column 4, "long"/],
    [swfRow({ processors: 1e12 }), /a\.swf:1: .*over the limit/],
    [swfRow({ time: 1e15 }), /a\.swf:1: .*100 years/],
  ])('refuses %j', (text, message) => expect(read(text, 0, 'a.swf')).rejects.toThrow(message));
});

describe('column LWF', () => {
  test('a start of -1 is best-effort, and one from 0 a reservation', async () => {
    const common = { durationSeconds: 60 };
    expect((await read(SAMPLES['column LWF'], 1000)).requests).toEqual([
      {
        arrival: 1000,
        realSeconds: 30,
        request: {
          ...common,
          type: 'best-effort',
          preemptible: true,
          nodes: vms(2, 100, 512),
          image: { id: 'a.img', sizeMb: 600 },
        },
      },
      {
        arrival: 1005,
        realSeconds: 60,
        request: {
          ...common,
          type: 'reservation',
          preemptible: false,
          start: 1090,
          nodes: vms(1, 200, 512),
          image: { id: 'b.img', sizeMb: 700 },
        },
      },
    ]);
  });

  test('a start below -1 is best-effort too, and is reported', async () => {
    expect(await read('0 -1500 60 60 3 1 1024 0 a.img 600')).toMatchObject({
      requests: [{ request: { type: 'best-effort', preemptible: true } }],
      notes: ['1 row repaired: a start below -1 was taken as -1, which is best-effort.'],
    });
  });

  test.each([
    ['\n0 -1 60', /trace:2: A row has 10 columns, not 3/],
    ['0 -1 60 30 0 1 512 0 a 600', /trace:1: Column 5 \(nodes\)/],
  ])('refuses %j', (text, message) => expect(read(text)).rejects.toThrow(message));
});

describe('XML LWF', () => {
  test('times count from the start of the workload, or with a plus sign from the arrival', async () => {
    const { requests } = await read(
      workloadXml([{ arrival: 10, start: '00:01:00', deadline: '+1:00:00:00', real: 9999 }]),
      1000,
    );
    expect(requests).toMatchObject([
      { arrival: 1010, realSeconds: 3600, request: { type: 'deadline', start: 1060, deadline: 87_410 } },
    ]);
  });

  test('failures and maintenance name hosts by ids and ranges', async () => {
    const events =
      '<host-failure hosts="1,3-4" start="1m"/><maintenance hosts="2" arrival="5" start="1h" duration="1h"/>';
    expect((await read(workloadXml([], events), 1000)).hostEvents).toMatchObject([
      { kind: 'failure', hosts: [1, 3, 4], at: 1060, repairedAt: undefined },
      { kind: 'maintenance', hosts: [2], at: 1005, start: 4600, end: 8200 },
    ]);
  });

  test('what is written reads back', async () => {
    const trace = await readTrace('traces/working-day.lwf');
    const hostEvents = trace.hostEvents.map((event) => ({ ...event, line: expect.any(Number) }));
    expect(await read([...lwfText(trace)].join(''))).toEqual({ ...trace, hostEvents });
  });

  test.each([
    [
      'a bad time',
      workloadXml([{}, { duration: 'long', real: 1 }]),
      /trace:10: <duration> time: "long" is not a duration/,
    ],
    [
      'a misspelled request',
      workloadXml([{}]).replaceAll('lease-request ', 'lease-reqest ').replace('</lease-request>', '</lease-reqest>'),
      /trace:2: .*Did you mean "lease-request"/,
    ],
    ['a file that is cut short', workloadXml([{}]).slice(0, -20), /trace:6: This is not well-formed/],
    [
      'an absurd range of hosts',
      workloadXml([], '<host-failure hosts="1-99999999999" start="0"/>'),
      /trace:1: .*1000000/,
    ],
    ['another document', '<site/>', /trace:1: A trace is a <lease-workload>/],
  ])('refuses %s', (_, text, message) => expect(read(text)).rejects.toThrow(message));
});

test('an empty file has no requests', async () => {
  expect(await read('; only a header\n')).toEqual({ requests: [], notes: ['The file has no rows.'] });
});

describe('image file', () => {
  test('gives the image of each request', async () => {
    const images = await readImageFile(scratchFile('images', '# sizes\none 10\ntwo\t20\n#\ntwo\none\ntwo\n'));
    expect(images.map(({ id, sizeMb }) => `${id} ${sizeMb}`)).toEqual(['two 20', 'one 10', 'two 20']);
  });

  test('refuses an image without a size', async () => {
    await expect(readImageFile(scratchFile('images', 'ubuntu 10\n#\nubunto'))).rejects.toThrow(/images:3: .*"ubuntu"/);
  });
});

test('the examples in docs/reference/formats.md are traces', async () => {
  const blocks = [...readFileSync('docs/reference/formats.md', 'utf8').matchAll(/^```\w*\n(.*?)^```$/gms)].map(
    ([, text]) => text,
  );
  const [xml, columns] = await Promise.all(blocks.slice(0, 2).map((text) => read(text)));
  expect(xml.requests).toMatchObject([{ realSeconds: 2400, request: { type: 'deadline', extra: { grant: 'A-17' } } }]);
  expect(xml.hostEvents.map(({ kind }) => kind)).toEqual(['failure', 'maintenance']);
  expect(columns.requests.map(({ request }) => request.type)).toEqual(['best-effort']);
});

test('named hosts, limits on hosts, placement and keep are written and read back', async () => {
  const capacity = { CPU: 100, Memory: 1024, 'GPU:A100': 2 };
  const hosts = ['a & b', 'c', 'd'].map((name, i) => ({ name, capacity, ...(i < 2 && { labels: { rack: '<b>' } }) }));
  const plain = { type: 'best-effort', nodes: vms(2), durationSeconds: 60, preemptible: false };
  const limited = { ...plain, nodes: [{ ...vms(2)[0], hosts: ['a & b'], labels: { rack: '<b>' } }] };
  const requests = [plain, limited, limited, limited, { ...plain, placement: 'apart', keep: true }, plain].map(
    (request, arrival) => ({ arrival, request, realSeconds: 60 }),
  );
  const text = [...lwfText({ site: setsOf(hosts), requests })].join('');
  const trace = await read(text);
  expect([hostsFrom(trace.site), trace.requests]).toEqual([hosts, requests]);
  await expect(read(text.replace('<host name="c"/>', ''))).rejects.toThrow(/:4: .*a <host> for each/);
  await expect(read(text.replace('"d"', '"c"'))).rejects.toThrow('Two hosts are named "c"');
});

test('a row that arrives before the start of the workload arrives at it', async () => {
  expect(await read('-300 9000 600 600 1 1 1024 0 a.img 100\n', 50)).toMatchObject({
    requests: [{ arrival: 50, request: { start: 9050 } }],
    notes: ['1 row repaired: a negative arrival became 0.'],
  });
});
