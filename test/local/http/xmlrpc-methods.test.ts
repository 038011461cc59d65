import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { decodeResponse, encodeCall } from '../../../lib/formats/xmlrpc.ts';
import { testDaemon } from '../../support/daemon.ts';
import { scratchFile } from '../../support/files.ts';

const lease = (count: number, start = '') =>
  `<lease preemptible="false"><nodes><node-set numnodes="${count}"><res type="CPU" amount="100"/>` +
  `<res type="Memory" amount="1024"/></node-set></nodes><start>${start}</start><duration time="00:10:00"/>` +
  '<software><disk-image id="é &amp; ü.img" size="600"/></software></lease>';

function caller(url: string, token?: string) {
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  return async (method: string, ...params: (string | number)[]) =>
    decodeResponse(await (await fetch(url, { method: 'POST', headers, body: encodeCall(method, params) })).text());
}

test("Haizea's methods work at / and /RPC2", async () => {
  const { url, client } = await testDaemon();
  const call = caller(`${url}/RPC2`);
  expect(await caller(url)('test_func')).toBe(0);
  expect((await call('get_hosts'))[3]).toEqual({ id: 4, hostname: 'simul-4', cpu: 100, mem: 1024 });
  for (const id of [1, 2, 3]) expect(await call('create_lease', lease(4))).toBe(id);
  expect(await call('get_queue')).toEqual([
    expect.stringMatching(/^<lease id="3" state="4" preemptible="false" submit-time="[\d-]{10} [\d:]{8}\.00"/),
  ]);
  // Haizea 1.1 reads a user as a number.
  expect(String(await call('get_leases'))).not.toContain('user=');
  expect(await call('cancel_lease', 2)).toBe(0);
  expect(await call('cancel_lease', '3')).toBe(0);
  expect(await call('get_leases')).toEqual([expect.stringMatching(/^<lease id="1" state="8".*é &amp; ü\.img/)]);

  expect(await call('create_lease', lease(5, '<now/>'))).toBe(4);
  expect((await client.lease(4)).state).toBe('Rejected');
});

test('a string is not decoded again by the encoding that it declares', async () => {
  const { url, client } = await testDaemon();
  await caller(url)('create_lease', `<?xml version="1.0" encoding="ISO-8859-1"?>${lease(1)}`);
  expect((await client.lease(1)).image.id).toBe('é & ü.img');
});

test('mistakes are faults that say what is wrong', async () => {
  const { url } = await testDaemon();
  const call = caller(url);
  const fault = (code: number, text: string) => ({ code, message: expect.stringContaining(text) });
  await expect(call('get_lease')).rejects.toMatchObject(fault(-32_601, 'Did you mean "get_leases"?'));
  await expect(call('cancel_lease')).rejects.toMatchObject(fault(-32_602, 'takes one int'));
  await expect(call('cancel_lease', '1/release')).rejects.toMatchObject(fault(-32_602, 'takes one int'));
  await expect(call('cancel_lease', 9)).rejects.toMatchObject(fault(404, 'no lease 9'));
  await expect(call('create_lease', '<lease/>')).rejects.toMatchObject(fault(400, '<nodes>'));
  const response = await fetch(url, { method: 'POST', body: 'hello' });
  expect(await response.text()).toContain('<int>-32700</int>');
});

test("other people's leases are neither told in full nor cancelled", async () => {
  const { url } = await testDaemon([`daemon.token-file=${scratchFile('tokens', 'a1 ana\nb2 ben')}`]);
  await caller(url, 'a1')('create_lease', lease(1));
  expect((await caller(url, 'a1')('get_leases'))[0]).toMatch(/\.img/);
  expect((await caller(url, 'b2')('get_leases'))[0]).not.toMatch(/ana|\.img/);
  await expect(caller(url, 'b2')('cancel_lease', 1)).rejects.toMatchObject({ code: 403 });
});

const PYTHON_CLIENT = `
import json, sys, xmlrpc.client, xml.etree.ElementTree as tree
server = xmlrpc.client.ServerProxy(sys.argv[1])
id = server.create_lease(sys.argv[2])
states = [tree.fromstring(lease).get("state") for lease in server.get_leases()]
try:
    server.cancel_lease(99)
except xmlrpc.client.Fault as fault:
    print(json.dumps([server.test_func(), id, states, server.get_hosts()[0], server.cancel_lease(id), server.get_queue(), fault.faultCode]))
`;

test.skipIf(spawnSync('python3', ['-V']).status !== 0)(
  "Python's xmlrpc.client works, with a token as its password",
  async () => {
    const token = '9f2c41d07be85a36c1d4e07f5b39a862';
    const { port } = await testDaemon([`daemon.token-file=${scratchFile('tokens', token)}`]);
    const args = ['-c', PYTHON_CLIENT, `http://me:${token}@127.0.0.1:${port}`, lease(1, '<exact time="+00:02:00"/>')];
    const { stdout } = await promisify(execFile)('python3', args);
    const host = { id: 1, hostname: 'simul-1', cpu: 100, mem: 1024 };
    expect(JSON.parse(stdout)).toEqual([0, 1, ['3'], host, 0, [], 404]);
  },
);
