import { describe, expect, test } from 'vitest';
import { parseSshKeys } from '../../../lib/service/people/ssh-keys.ts';
import { at, HOUR, vms, WAIT } from '../../support/api.ts';
import { sshKey } from '../../support/people.ts';
import { memoryLab, URL_OF_LAB } from './lab.ts';

const NOW = { start: 'now', duration: '1h', nodes: vms(1) };
const LATER = { ...NOW, start: at(2) };

describe('SSH keys', () => {
  test("reach their owner's new leases and those that have not started, and nobody else's", async () => {
    const lab = memoryLab();
    const [ana, ben] = [await lab.join('ana'), await lab.join('ben')];
    const [first, second] = [sshKey(), sshKey()];
    await ana.people.changeProfile({ sshKeys: [first] });
    await ana.submit(NOW, WAIT);
    await ana.submit(LATER, WAIT);
    await ana.submit({ duration: '3h', nodes: vms(4) }, WAIT);
    await lab.root.submit({ ...LATER, owner: 'ana' }, WAIT);
    await ben.submit(LATER, WAIT);
    const keys = async () => {
      await lab.advance(1);
      return lab.service.read((site) => site.leases().map(({ request }) => String(request.sshKeys ?? '')));
    };
    expect(await keys()).toEqual([first, first, first, first, '']);
    await ana.people.changeProfile({ sshKeys: [second] });
    expect(await keys()).toEqual([first, second, second, second, '']);

    const seen = [
      await ben.leases(),
      await ben.people.profile(),
      await lab.root.leases(),
      await lab.root.people.people(),
    ];
    expect(JSON.stringify(seen)).not.toContain('ssh-ed25519');
    await expect(ben.people.changeProfile({ id: 'ana', sshKeys: [] })).rejects.toMatchObject({ status: 400 });
    await lab.root.people.remove('ana');
    expect(await keys()).toEqual([first, '', '', '', '']);
  });

  test('are text and nothing more', () => {
    const key = sshKey('').trim();
    expect(parseSshKeys([`\uFEFF# mine\r\n ${key}\told\r\n`, `${key} a"$(b)\`c\`]`])).toEqual([`${key} a___b__c__`]);
    const refusals = {
      'not an OpenSSH public key': [`command="x" ${key}`, `${key}\nSTART_SCRIPT=x`],
      'damaged or cut short': [key.slice(0, -4), `${key}"`, key.replace('ed25519', 'rsa')],
      'a private key': ['-----BEGIN OPENSSH PRIVATE KEY-----'],
      'over 4096 characters': [Array.from({ length: 50 }, () => sshKey()).join('\n')],
    };
    for (const [message, texts] of Object.entries(refusals)) {
      for (const text of texts) expect(() => parseSshKeys([text]), text).toThrow(message);
    }
  });
});

describe('connecting', () => {
  test("fills the operator's words in while a lease runs, for its owner", async () => {
    const lab = memoryLab(
      '[connect]\ncommand: ssh {user}@{host}.lab.example\ninstructions: Lease {lease} has {hosts}.',
    );
    const [ana, ben] = [await lab.join("o'hara@lab.example"), await lab.join('ben')];
    const { id } = await ana.submit({ ...LATER, nodes: vms(4) }, WAIT);
    expect(await ana.people.connection(id)).toEqual({ vms: [], hasKeys: false });
    await lab.advance(2 * HOUR);
    expect(await ana.people.connection(id)).toMatchObject({
      vms: [1, 2, 3, 4].map((i) => ({ host: `host-${i}`, command: `ssh 'o'\\''hara'@host-${i}.lab.example` })),
      instructions: 'Lease 1 has host-1,host-2,host-3,host-4.',
    });
    await expect(ben.people.connection(id)).rejects.toMatchObject({ status: 403 });
  });

  test('takes only a real address from a VM', async () => {
    const lab = memoryLab();
    const { id } = await lab.root.submit({ ...NOW, nodes: vms(2) }, WAIT);
    const reported = [
      { id: 7, addresses: ['; reboot', '192.0.2.7'] },
      { id: 8, addresses: [] },
    ];
    const reports = [{ kind: 'vms', leaseId: id, vms: reported }];
    await lab.service.pass([{ v: 1, site: 'main', kind: 'reports', sentAtMs: lab.clock.ms, reports }]);
    const { vms: found } = await lab.root.people.connection(id);
    expect(found.map(({ command }) => command)).toEqual(['ssh root@192.0.2.7', undefined]);
  });
});

test("a private calendar has its owner's leases, with alarms and a rising sequence, until it is revoked", async () => {
  const lab = memoryLab('[service]\nending-soon: 30m');
  const [ana, ben] = [await lab.join('ana'), await lab.join('ben')];
  const { id } = await ana.submit({ ...LATER, name: 'mine' }, WAIT);
  await ben.submit({ ...LATER, name: 'his' }, WAIT);
  const [replaced, { url }] = [await ana.people.makeCalendar(), await ana.people.makeCalendar()];
  const read = async () => (await lab.fetch(url)).text();
  expect((await read()).match(/^(SUMMARY|TRIGGER).*/gm)).toEqual([
    'SUMMARY:mine',
    'TRIGGER:-PT10M',
    'TRIGGER;VALUE=DATE-TIME:20300107T113000Z',
  ]);
  let sequence = -1;
  const steps = [() => {}, () => ana.change(id, { start: at(1) }, WAIT), () => lab.advance(HOUR + 60)];
  for (const step of [...steps, () => ana.change(id, { extendBy: '1h' }, WAIT), () => ana.release(id, WAIT)]) {
    await step();
    const next = Number(/^SEQUENCE:(\d+)/m.exec(await read())[1]);
    expect(next).toBeGreaterThan(sequence);
    sequence = next;
  }

  const secret = /hz_\w+/.exec(url)[0];
  await expect(lab.bearer(secret).hosts()).rejects.toMatchObject({ status: 401 });
  await expect(ben.calendar({ owner: 'ana' })).rejects.toMatchObject({ status: 403 });
  const statusAt = async (address: string) => (await lab.fetch(address)).status;
  const others = [replaced.url, `${url}?owner=ben`, `${URL_OF_LAB}/v1/auth/calendar/${ana.cookie.split('=')[1]}.ics`];
  expect(await Promise.all(others.map(statusAt))).toEqual([404, 400, 404]);
  await ana.people.revokeCalendar();
  expect(await statusAt(url)).toBe(404);
});

describe('a group', () => {
  test("lets its members, and nobody else, manage each other's leases", async () => {
    const lab = memoryLab('[group:vision]\nmembers: ana ben\n[group:speech]\nmembers: ben cam');
    const [ana, ben, cam] = [await lab.join('ana'), await lab.join('ben'), await lab.join('cam')];
    const { id } = await ana.submit({ ...LATER, name: 'ours' }, WAIT);
    expect(await ben.lease(id)).toMatchObject({ access: 'group', name: 'ours' });
    expect(await ben.change(id, { extendBy: '1h' }, WAIT)).toMatchObject({ lease: { owner: 'ana', end: at(4) } });
    await expect(ben.submit({ ...LATER, owner: 'ana' })).rejects.toMatchObject({ status: 403 });
    await expect(cam.cancel(id)).rejects.toMatchObject({ status: 403 });
    expect(await cam.lease(id)).not.toHaveProperty('name');

    const verdictOn = async (name: string, operation) => {
      const { key } = await lab.service.submit({ by: { name, admin: false }, operation });
      return (await lab.service.outcome(name, key, 5000)).refusal?.code;
    };
    expect(await verdictOn('ben', { kind: 'change', leaseId: id, change: { sshKeys: [sshKey()] } })).toBe('forbidden');
    expect(await verdictOn('cam', { kind: 'cancel', leaseId: id })).toBe('forbidden');
    expect(await verdictOn('ben', { kind: 'cancel', leaseId: id })).toBeUndefined();
  });
});

test('a budget is not beaten by a series, an extension or requests at once', async () => {
  const ana = await memoryLab('[quotas]\nbudget: GPU:3h').join('ana');
  const lease = { ...LATER, nodes: [{ count: 1, resources: { CPU: 100, Memory: 1024, GPU: 1 } }] };
  const series = await ana.submitSeries({ ...lease, rule: 'FREQ=DAILY;COUNT=4', timeZone: 'UTC' }, WAIT);
  expect(series.verdict).toBe('refused');
  const verdicts = await Promise.all([1, 2, 3, 4].map(() => ana.submit(lease, WAIT)));
  expect(verdicts.map(({ reason }) => reason?.code).sort()).toEqual(['over-budget', undefined, undefined, undefined]);
  const [first, second] = verdicts.filter(({ reason }) => !reason);
  const extend = async () => (await ana.change(first.id, { extendBy: '1h' }, WAIT)).reason?.code;
  expect(await extend()).toBe('over-budget');
  await ana.cancel(second.id, WAIT);
  expect(await extend()).toBeUndefined();
});
