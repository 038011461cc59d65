import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { HaizeaClient, PeopleClient } from '../../lib/client/index.ts';
import { describeInBrowser, MARKUP, openPage, textOf } from '../support/browser.ts';
import { testDaemon, vms } from '../support/daemon.ts';
import { scratchFile } from '../support/files.ts';
import { sshKey, testMailServer } from '../support/people.ts';
import { button, choose, expectUsable, field, link, region, SCREENS, WAIT } from './page.ts';

const TOKENS = { ada: `+/${randomBytes(16).toString('hex')}=`, bob: randomBytes(16).toString('hex') };

/** A site whose administrator is ada, and where bob has a running lease and a reservation of every host. */
async function siteWithTokens(overrides: readonly string[] = []) {
  const file = scratchFile('tokens', `${TOKENS.ada} ada\n${TOKENS.bob} bob\n`);
  const { url } = await testDaemon([`daemon.token-file=${file}`, 'api.administrators=ada', ...overrides]);
  const [ada, bob] = Object.values(TOKENS).map((token) => new HaizeaClient({ url, token }));
  await bob.submit({ name: `thesis ${MARKUP}`, start: 'now', duration: '1h', nodes: vms(1) }, WAIT);
  await bob.submit({ name: 'course', start: '+24h', duration: '4h', nodes: vms(4) }, WAIT);
  return { url, ada };
}

describeInBrowser('the views of the page', () => {
  it('let an administrator search leases, drain hosts, book maintenance and see usage', async () => {
    const { url, ada } = await siteWithTokens();
    const page = await openPage(`${url}/#token=${TOKENS.ada}`, SCREENS.phone);
    await link(page, 'Leases').click();
    await field(page, 'Name, owner or number').fill('thesis');
    await textOf(region(page, 'Leases')).not.toContain('course');
    await textOf(region(page, 'Leases')).toMatch(/thesis.*Running\s+bob/s);
    await expectUsable(page);
    expect(await page.goBack().then(() => page.url())).toBe(`${url}/`);

    await link(page, 'Hosts').click();
    await field(page, 'simul-4').check();
    await button(page, 'Book maintenance').click();
    await button(page, 'Do it anyway').click();
    await button(page, 'Yes, break them').click();
    await textOf(region(page, 'Planned maintenance')).toContain('simul-4');
    await button(page, 'Drain').click();
    await textOf(region(page, 'Hosts')).toMatch(/simul-4\s+Drained/);
    await expectUsable(page);
    await button(page, 'Call off').click();
    await textOf(region(page, 'Planned maintenance')).toContain('None is planned');
    await button(page, 'Restore').click();
    await textOf(region(page, 'Hosts')).not.toContain('Drained');

    await ada.submit({ start: 'now', duration: '1h', nodes: vms(4) }, WAIT);
    await link(page, 'Usage').click();
    await textOf(page.getByRole('main')).toMatch(/Refused\s+1\s+of 3 requests.*Not free then\s+1.*By owner.*bob/s);
    await expectUsable(page);
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download CSV').click()]);
    expect(await text(await download.createReadStream())).toMatch(/^owner,bob,/m);
  });

  it('take an invited person in, to keep a profile and to see nothing of others, until they are removed', async () => {
    const mail = await testMailServer();
    const { url } = await siteWithTokens(['mail.from=gpu@lab.example', `mail.smtp=${mail.url}`]);
    const admin = await openPage(`${url}/#/people`);
    await admin.getByText('I have a token').click();
    await field(admin, 'Token').fill('wrong');
    await button(admin, 'Use it').click();
    await textOf(admin.getByRole('alert')).toContain('did not accept');
    await expectUsable(admin);
    await field(admin, 'Token').fill(TOKENS.ada);
    await button(admin, 'Use it').click();
    await field(admin, 'E-mail address or name').fill('cy@lab.example');
    await button(admin, 'Invite').click();
    await textOf(region(admin, 'People')).toMatch(/cy@lab.example\s+Invited/);
    await expectUsable(admin);

    const invitation = await region(admin, 'Invite').locator('code').innerText();
    const page = await openPage(invitation, { ...SCREENS.phone, colorScheme: 'dark' });
    await button(page, 'Sign in').click();
    await textOf(region(page, 'Schedule')).toContain('Someone else’s');
    await page.getByRole('application').press('n');
    await textOf(region(page, 'Lease details')).toMatch(/Lease 1\s+Running/);
    expect(await page.locator('body').innerText()).not.toMatch(/thesis|bob|Extend|Give back|Connect|People/);
    await link(page, 'Leases').click();
    await choose(page, 'Over');
    await textOf(region(page, 'Leases')).toContain('There are none');

    await link(page, 'Profile of cy').click();
    await field(page, 'SSH public key').fill('-----BEGIN OPENSSH PRIVATE KEY-----');
    await button(page, 'Add key').click();
    await textOf(page.getByRole('alert')).toContain('That is your private key');
    const key = sshKey('cy@phone');
    await field(page, 'SSH public key').fill(` ${key}\n`);
    await button(page, 'Add key').click();
    await textOf(region(page, 'SSH keys')).toContain('cy@phone');
    await field(page, 'A lease starts').uncheck();
    await button(page, 'Save').click();
    await button(page, 'Make an address').click();
    const address = await region(page, 'Calendar address').locator('code').innerText();
    expect(await (await fetch(address)).text()).toContain('BEGIN:VCALENDAR');
    await expectUsable(page);

    await page.goto(`${url}/#/login`);
    await button(page, 'Make a token').click();
    const token = await page.locator('.copy code').innerText();
    const profile = await new PeopleClient({ url, token }).profile();
    expect(profile).toMatchObject({
      id: 'cy@lab.example',
      sshKeys: [key],
      notify: expect.not.arrayContaining(['start']),
    });
    await expectUsable(page);

    await button(admin, 'Remove').click();
    await button(admin, 'Yes, remove').click();
    await textOf(page.getByRole('heading', { level: 1 })).toBe('Sign in to Haizea');
    await page.goto(invitation);
    await button(page, 'Sign in').click();
    await textOf(page.getByRole('heading', { level: 1 })).toBe('This link no longer works');
    await expectUsable(page);
  });
});
