import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { describe, expect, test, vi } from 'vitest';
import { at, HOUR, vms, WAIT } from '../../support/api.ts';
import { testDaemon } from '../../support/daemon.ts';
import { scratchFile } from '../../support/files.ts';
import { testMailServer, testServer } from '../../support/people.ts';
import { ask } from '../../support/service.ts';
import { memoryLab, URL_OF_LAB } from './lab.ts';

const LATER = { start: at(1), duration: '1h', nodes: vms(1) };
const KEY = Buffer.alloc(32, 7).toString('base64');

async function mailingLab(configuration = '') {
  const server = await testMailServer({ password: 'open sesame' });
  const smtp = `smtp: ${server.url.replace('//', '//gpu@')}\npassword: file:${scratchFile('password', 'open sesame\n')}`;
  const lab = memoryLab(`[mail]\nfrom: gpu@lab.example\ntime-zone: Europe/Madrid\n${smtp}\n${configuration}`);
  const [ana, ben] = [await lab.join('ana@lab.example'), await lab.join('ben@lab.example')];
  expect(server.mails.splice(0)).toHaveLength(2);
  /** Moves the clock on, delivers, and takes what has arrived. */
  const mailAfter = async (seconds: number) => {
    await lab.advance(seconds);
    await lab.deliver();
    return server.mails.splice(0);
  };
  await mailAfter(0);
  return { ...lab, ana, ben, server, mailAfter };
}

const subjects = (mails) => mails.map(({ to, subject }) => `${to.split('@')[0]}: ${subject}`);

describe('mail', () => {
  test('tells each owner what they have chosen to hear', async () => {
    const { ana, ben, root, mailAfter } = await mailingLab(
      '[connect]\ncommand: ssh {host}\n[service]\nending-soon: 30m',
    );
    await ben.people.changeProfile({ notify: ['trouble'] });
    await ana.submit({ ...LATER, name: 'training' }, WAIT);
    await ben.submit({ ...LATER, nodes: vms(3) }, WAIT);
    expect(await mailAfter(0)).toMatchObject([
      { subject: 'Lease 1 (training) is booked', text: expect.stringMatching(/starts at Mon,? 7 Jan, 11:00 CET/) },
    ]);
    expect(await mailAfter(HOUR)).toMatchObject([{ text: expect.stringMatching(/To connect:\nssh host-\d\n/) }]);
    const [warning, ...others] = await mailAfter(HOUR / 2);
    expect([warning.subject, others]).toEqual(['Lease 1 (training) ends in 30m', []]);
    expect(warning.text).toContain(`${URL_OF_LAB}/?site=main#/leases/1/extend`);
    await root.removeHosts({ hosts: ['host-1', 'host-2', 'host-3', 'host-4'], force: true }, WAIT);
    expect(subjects(await mailAfter(0)).sort()).toEqual([
      'ana: Lease 1 (training) has failed',
      'ben: Lease 2 has failed',
    ]);
  });

  test("speaks once for a series, and keeps a lease's name out of the headers", async () => {
    const { ana, service, mailAfter } = await mailingLab();
    await ana.submitSeries({ ...LATER, rule: 'FREQ=DAILY;COUNT=30', timeZone: 'UTC' }, WAIT);
    const operation = ask(9, { name: 'x\r\nBcc: eve@lab.example' });
    await service.submit({ by: { name: 'ana@lab.example', admin: false }, operation });
    const mails = await mailAfter(1);
    expect(subjects(mails)).toEqual([
      'ana: Series 1: 30 of 30 times booked',
      'ana: Lease 31 (x Bcc: eve@lab.example) was refused',
    ]);
    expect(mails[1].headers).not.toMatch(/^Bcc/im);
    await ana.cancelSeries(1, WAIT);
    expect(subjects(await mailAfter(1))).toEqual(['ana: Series 1: 30 times cancelled']);
  });

  test('to one full or unknown mailbox delays no other, and is dropped once it is stale', async () => {
    const { ana, ben, server, mailAfter } = await mailingLab();
    server.refusals['ana@lab.example'] = 452;
    for (const owner of [ana, ben]) await owner.submit(LATER, WAIT);
    expect(subjects(await mailAfter(0))).toEqual(['ben: Lease 2 is booked']);
    delete server.refusals['ana@lab.example'];
    server.refusals['ben@lab.example'] = 550;
    await ben.submit(LATER, WAIT);
    expect(subjects(await mailAfter(30))).toEqual(['ana: Lease 1 is booked']);
    delete server.refusals['ben@lab.example'];
    expect(await mailAfter(3 * HOUR)).toEqual([]);
  });
});

describe('webhooks', () => {
  async function receiver() {
    const self = { status: 204, calls: [], url: '' };
    const { url, server } = await testServer(async (request, response) => {
      self.calls.push({ path: request.url, headers: request.headers, body: await text(request) });
      if (self.status) response.writeHead(self.status, { location: '/elsewhere' }).end();
    });
    return Object.assign(self, {
      url,
      server,
      leases: () => self.calls.splice(0).map(({ body }) => JSON.parse(body).data.leaseId),
    });
  }

  const hookedLab = (urls: string, more = '') =>
    memoryLab(`[webhooks]\nurls: ${urls}\nsecret: file:${scratchFile('key', KEY)}\n${more}`);

  test('are retried in order, without holding up another address or following a redirect', async () => {
    const [down, up] = [await receiver(), await receiver()];
    const lab = hookedLab(`${down.url} file:${scratchFile('url', `${up.url}/private`)}`, 'topics: verdict');
    for (const start of ['now', at(1)]) await lab.root.submit({ ...LATER, start }, WAIT);
    down.status = 307;
    expect(await lab.deliver()).toEqual({ sent: 2, failing: [`the webhook at ${new URL(down.url).host}`] });
    expect([down.leases(), up.leases()]).toEqual([[1], [1, 2]]);
    down.status = 200;
    expect((await lab.deliver()).sent).toBe(0);
    await lab.advance(1);
    expect(await lab.deliver()).toEqual({ sent: 2, failing: [] });
    expect([down.leases(), up.leases()]).toEqual([[1, 2], []]);
  });

  test('go once, however many processes deliver, and not from before they were set up', async () => {
    const hook = await receiver();
    const lab = hookedLab(hook.url);
    await lab.root.submit(LATER, WAIT);
    await lab.advance(600);
    for (let i = 0; i < 3; i++) await lab.root.submit(LATER, WAIT);
    for (let round = 0; round < 2; round++) await Promise.all([lab.deliver(), lab.deliver(), lab.deliver()]);
    expect(hook.leases()).toEqual([2, 3, 4]);
  });

  test('are signed, and a receiver that never answers holds up no pass', async () => {
    const [silent, hook] = [await receiver(), await receiver()];
    silent.status = 0;
    const secret = `webhooks.secret=file:${scratchFile('key', `whsec_${KEY}`)}`;
    const { client } = await testDaemon([`webhooks.urls=${silent.url} ${hook.url}`, secret]);
    await client.submit({ ...LATER, start: '+1h', name: '<!channel>' }, WAIT);
    await vi.waitUntil(() => silent.calls.length + hook.calls.length === 2, { timeout: 20_000 });
    expect(await client.submit({ ...LATER, start: 'now' }, WAIT)).toMatchObject({ lease: { state: 'Active' } });
    const [{ body, headers }] = hook.calls;
    expect(new Webhook(KEY).verify(body, headers)).toMatchObject({
      type: 'lease.accepted',
      text: expect.stringMatching(/^Lease 1 of \S+ is booked: http\S+$/),
      data: { site: 'main', leaseId: 1, name: '<!channel>' },
    });
    silent.server.close().closeAllConnections();
  });
});
