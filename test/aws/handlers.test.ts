import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createApiHandler } from '../../lib/aws/handlers/api.ts';
import { createPassHandler } from '../../lib/aws/handlers/pass.ts';
import { createRequestsHandler } from '../../lib/aws/handlers/requests.ts';
import { identifier } from '../../lib/aws/identity.ts';
import { apiEvent, LOCAL_CONTEXT, SILENT, sqsEvent } from '../../lib/aws/invoke.ts';
import { parseConfig } from '../../lib/formats/config/load.ts';
import { apiRules } from '../../lib/service/api/rules.ts';
import { testService } from '../support/service.ts';

const identify = identifier();
const failed = ({ batchItemFailures }) => batchItemFailures.map(({ itemIdentifier }) => itemIdentifier);
const spies = () => ({
  telemetry: { ...SILENT, measure: vi.fn() },
  redelivery: { bury: vi.fn(async (_record) => {}), hasten: vi.fn(async (_records) => {}) },
});
const buried = ({ bury }) => bury.mock.calls.map(([record]) => record.messageId);

describe('the API handler', () => {
  function serve(body = '{}') {
    const api = vi.fn(async (_request, _caller) => ({ status: 200, headers: {}, body }));
    const handler = createApiHandler({ api, identify, telemetry: SILENT });
    return { api, call: (event) => handler(event, LOCAL_CONTEXT) };
  }

  it("passes on API Gateway's request, with its bytes and without a custom domain's base path", async () => {
    const { api, call } = serve();
    const xml = Buffer.from('\ufeff<lease/>', 'utf16le');
    const request = { method: 'POST', url: '/v1/requests/a%2Fb?state=a&state=b&wait', headers: { 'X-Key': 'k' } };
    const path = '/base/v1/requests/a%2Fb';
    const requestContext = { path, identity: { user: 'AROAAPP:s1' } };
    await call({ ...apiEvent(request, ''), requestContext, path, body: xml.toString('base64'), isBase64Encoded: true });
    const [{ query, ...seen }, caller] = api.mock.calls[0];
    expect(seen).toEqual({
      method: 'POST',
      path: '/v1/requests/a%2Fb',
      prefix: '/base',
      headers: { 'x-key': 'k' },
      body: xml,
    });
    expect(String(query)).toBe('state=a&state=b&wait=');
    expect(caller).toEqual({ id: 'AROAAPP', administrator: false });
  });

  it('refuses a request without an IAM identity', async () => {
    const { api, call } = serve();
    expect(await call(apiEvent({ method: 'GET', url: '/v1/hosts' }, ''))).toMatchObject({ statusCode: 401 });
    expect(api).not.toHaveBeenCalled();
  });

  it('says what to do when the answer is more than Lambda can return', async () => {
    const { call } = serve('"'.repeat(3_200_000));
    const { statusCode, body } = await call(apiEvent({ method: 'GET', url: '/v1/schedule' }, 'AIDAANA'));
    expect([statusCode, JSON.parse(body).detail]).toEqual([400, expect.stringContaining('shorter time range')]);
  });
});

describe('the pass handler', () => {
  const report = {
    committed: true,
    decided: 0,
    commands: 2,
    startLatenessMs: [40, 90],
    liveLeases: 2,
    queueLength: 1,
    troubles: [],
  };
  const wakeUp = (id, site) => ({ id, body: JSON.stringify({ v: 1, site, kind: 'wake-up', id, at: 1 }) });

  function twoSites() {
    const good = { site: 'good', pass: vi.fn(async (_messages) => report) };
    const broken = { site: 'broken', pass: () => Promise.reject(new Error('throttled')) };
    const options = { ...spies(), services: [broken, good] };
    return { good, ...options, call: (event) => createPassHandler(options)(event, LOCAL_CONTEXT) };
  }

  it("runs one pass a site, and retries only the failed site's messages", async () => {
    const { good, call, telemetry, redelivery } = twoSites();
    const result = await call(sqsEvent([wakeUp('1', 'good'), wakeUp('2', 'broken'), wakeUp('3', 'good')]));
    expect(failed(result)).toEqual(['2']);
    expect(good.pass.mock.calls).toMatchObject([[[{ id: '1' }, { id: '3' }]]]);
    expect(redelivery.hasten.mock.lastCall).toMatchObject([[{ messageId: '2' }]]);
    expect(Object.fromEntries(telemetry.measure.mock.calls)).toEqual({
      good: { LiveLeases: 2, QueueLength: 1, StartLateness: 90 },
      broken: { FailedPasses: 1 },
    });
  });

  it('sets aside what it cannot read, and goes on', async () => {
    const { good, call, redelivery } = twoSites();
    const result = await call(sqsEvent([{ id: '1', body: '{' }, wakeUp('2', 'gone'), wakeUp('3', 'good')]));
    expect([failed(result), buried(redelivery)]).toEqual([[], ['1', '2']]);
    expect(good.pass).toHaveBeenCalledOnce();
  });

  it('keeps a message that could not be set aside', async () => {
    const { call, redelivery } = twoSites();
    redelivery.bury.mockRejectedValue(new Error('throttled'));
    redelivery.hasten.mockRejectedValue(new Error('throttled'));
    expect(failed(await call(sqsEvent([{ id: '1', body: '{' }])))).toEqual(['1']);
  });

  it('hides its messages for seconds at a time, so that a crash soon frees them', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const { good, call, redelivery } = twoSites();
    good.pass.mockReturnValue(new Promise((resolve) => setTimeout(resolve, 9000, report)));
    redelivery.hasten.mockRejectedValueOnce(new Error('throttled'));
    const result = call(sqsEvent([wakeUp('1', 'good')]));
    await vi.advanceTimersByTimeAsync(60_000);
    expect(failed(await result)).toEqual([]);
    expect(redelivery.hasten.mock.calls).toMatchObject(Array(3).fill([[{ messageId: '1' }], 12]));
  });

  it("measures a site whose time is not the clock's", async () => {
    const { good, call, telemetry } = twoSites();
    good.pass.mockResolvedValue({ ...report, troubles: [{ code: 'clock', message: 'A day ahead.' }] });
    await call({ source: 'aws.events' });
    expect(telemetry.measure).toHaveBeenCalledWith('good', { ClockFaults: 1 });
  });

  it('sweeps every site, although one fails', async () => {
    const { good, call } = twoSites();
    await call({ source: 'aws.events' });
    expect(good.pass.mock.calls).toEqual([[[{ v: 1, site: 'good', kind: 'sweep' }]]]);
  });
});

describe('the requests handler', () => {
  const lease = { duration: '1h', nodes: [{ count: 1, resources: { CPU: 100, Memory: 512 } }] };
  const sent = (key, group = 'g', rest = {}) => ({
    id: key,
    body: JSON.stringify({ v: 1, key, action: 'submit', lease, ...rest }),
    attributes: { SenderId: 'AROAAPP:s1', MessageGroupId: group },
  });

  function consumer() {
    const { service, clock, inbox } = testService();
    const options = { ...spies(), sites: [{ service, rules: apiRules(parseConfig('')) }], clock, identify };
    const submitted = () => inbox.take().map((body) => JSON.parse(body));
    const call = (messages) => createRequestsHandler(options)(sqsEvent(messages), LOCAL_CONTEXT);
    return { ...options, service, submitted, call };
  }

  it('lets no bad message hold up a good one, and no sender choose its name', async () => {
    const { call, submitted, redelivery, service } = consumer();
    const posing = sent('posing', 'g', { lease: { ...lease, owner: 'ana' } });
    const result = await call([{ ...sent('garbage'), body: 'hello' }, posing, sent('good')]);
    expect([failed(result), buried(redelivery)]).toEqual([[], ['garbage']]);
    expect(submitted()).toMatchObject([{ key: 'good', by: { name: 'AROAAPP', admin: false } }]);
    expect(await service.outcome('AROAAPP', 'posing')).toMatchObject({ refusal: { code: 'forbidden' } });
  });

  it('sets aside a message that trips a bug, instead of trying it for a day', async () => {
    const { call, redelivery, service } = consumer();
    vi.spyOn(service, 'submit').mockRejectedValueOnce(new RangeError('Invalid time value'));
    expect([failed(await call([sent('odd'), sent('good')])), buried(redelivery)]).toEqual([[], ['odd']]);
  });

  it('retries a failed message with the rest of its group only', async () => {
    const { call, submitted, service } = consumer();
    vi.spyOn(service, 'submit').mockRejectedValueOnce(new Error('throttled'));
    expect(failed(await call([sent('a1', 'a'), sent('b1', 'b'), sent('a2', 'a')]))).toEqual(['a1', 'a2']);
    expect(submitted()).toMatchObject([{ key: 'b1' }]);
  });
});
