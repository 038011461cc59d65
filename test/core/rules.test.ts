import { describe, expect, it } from 'vitest';
import { Site } from '../../lib/core/index.ts';
import { HOUR, site, VM } from './support/bench.ts';

const GPU_HOST = { CPU: 400, Memory: 4096, 'GPU:A100': 2 };
const ruled = (hosts, rules, rest) => site(hosts).send({ kind: 'rules', rules, ...rest });
const codeOf = (bench) => bench.outcome.refusal?.code ?? 'ok';

describe("the bridge's rules", () => {
  it('are written into the requests that they match', () => {
    const rules = [
      { template: 'cuda', resources: { 'GPU:A100': 1 }, placement: 'apart', pools: [{ pool: 'addresses' }] },
      { owner: 'ann', hosts: ['h2', 'h3'], pools: [{ pool: "ann's CPU", resource: 'CPU' }] },
      { owner: 'bo', refusal: 'No.' },
    ];
    const bench = ruled([GPU_HOST, GPU_HOST, GPU_HOST], rules, { pools: { addresses: 9, "ann's CPU": 400 } });
    bench.immediate({ vms: 2, size: { ...VM, GPU: 1 }, template: 'cuda', owner: 'ann' });
    expect(bench.leases.get(1).request).toMatchObject({
      nodes: [{ count: 2, resources: { ...VM, 'GPU:A100': 1 }, hosts: ['h2', 'h3'] }],
      placement: 'apart',
      pools: { addresses: 2, "ann's CPU": 200 },
    });
    expect(bench.leases.get(1).request.nodes[0].resources.GPU).toBeUndefined();
    expect(bench.immediate({ owner: 'bo' }).outcome.refusal).toEqual({ code: 'not-admitted', message: 'No.' });
  });

  it('are part of the records, and judge requests that came before the hosts', () => {
    const bench = site(0).bestEffort({ template: 'broken' });
    const hosts = { kind: 'hosts', hosts: [{ name: 'h1', capacity: VM }] };
    bench.send(hosts, { kind: 'rules', rules: [{ template: 'broken', refusal: 'It is pinned.' }] });
    expect(bench.timeline()).toEqual(['not-admitted']);
    expect(new Site({}, [bench.site.snapshot()]).rules()).toEqual(bench.site.rules());
  });
});

describe('a pool', () => {
  const disk = () => ruled(4, [{ template: '', pools: [{ pool: 'persistent image data' }] }]);

  it('serves leases one after another, and refuses those that overlap', () => {
    const bench = disk();
    const verdicts = [HOUR, 3 * HOUR, 1.5 * HOUR].map((start) => codeOf(bench.reservation({ start })));
    expect(verdicts).toEqual(['ok', 'ok', 'pool-exhausted']);
    expect(bench.change(1, { extendSeconds: 2 * HOUR }).outcome.refusal.figures.longestExtensionSeconds).toBe(HOUR);
    expect(codeOf(bench.change(1, { keep: true }))).toBe('pool-exhausted');
    expect(codeOf(bench.bestEffort({ vms: 2 }))).toBe('pool-exhausted');
  });

  it('stays with a suspended lease, whose VMs still exist', () => {
    const bench = disk().bestEffort().bestEffort();
    bench.reservation({ vms: 4, start: 600, seconds: 600, template: 'plain' });
    expect(codeOf(bench.at(700).reservation({ start: 9 * HOUR }))).toBe('pool-exhausted');
    expect(bench.timeline()[1]).toMatch(/^run 4264-7864/);
  });
});

describe('a host that refuses to start a VM', () => {
  const refuse = (bench, host) => bench.send({ kind: 'hosts-refused', leaseId: 1, hosts: [host], message: 'Full.' });

  it('is replaced by another, and the reservation keeps its end', () => {
    const bench = refuse(site(2).reservation({ start: 100 }).at(110), 'h2');
    expect(bench.commands.map(({ action }) => action)).toEqual(['accept', 'start', 'reset', 'start']);
    expect(refuse(bench, 'h2').timeline()).toEqual(['lost run 100-110 on 2; run 110-3700 on 1']);
  });

  it('fails the lease only when no other is left', () => {
    const bench = refuse(refuse(site(2).reservation({ start: 100 }).at(110), 'h2').at(120), 'h1');
    expect(bench.timeline()).toEqual(['lost run 100-110 on 2; run 110-120 on 1; enactment-failed']);
  });

  it.each([
    [2, 'resume 1300-1332 on 2; run 1332-4364 on 2'],
    [1, 'resume 1300-1332 on 1; run 1332-4364 on 1'],
  ])('never costs a suspended lease its work, on %i hosts', (vms, rest) => {
    const bench = site(vms).bestEffort().reservation({ vms, start: 600, seconds: 600 });
    expect(refuse(bench.at(1300), 'h1').timeline()[0]).toBe(
      `run 0-568 on 1; suspend 568-600 on 1; lost resume 1200-1232 on 1; lost run 1232-1300 on 1; ${rest}`,
    );
  });
});

describe('with a bridge that confirms starts', () => {
  const started = () => ruled(1, [], { confirmsStarts: true }).reservation({ start: 100 }).at(105);

  it('a lease that never booted has failed', () => {
    expect(started().timeline()).toEqual(['run 100-3700 on 1; enactment-failed']);
  });

  it('a lease is as late as its VMs really were', () => {
    const bench = started().send({ kind: 'late', leaseId: 1, seconds: 5, message: 'Waiting.' });
    bench.at(112).send({ kind: 'started', leaseId: 1, at: 111 }).run();
    expect(bench.leases.get(1)).toMatchObject({ state: 'Done', reason: { figures: { lateSeconds: 11 } } });
  });
});

it('keeps the queue while a bridge reports a host without its GPUs', () => {
  const size = { ...VM, GPU: 2 };
  const bench = ruled([GPU_HOST], []).immediate({ size }).bestEffort({ size });
  const report = (capacity) => bench.send({ kind: 'hosts', hosts: [{ name: 'h1', capacity }] });
  report({ CPU: 400, Memory: 4096 }).at(2 * HOUR);
  expect(bench.site.explain(bench.now, 2).waiting.code).toBe('waiting-for-hosts');
  expect(report(GPU_HOST).timeline()).toEqual(['run 0-3600 on 1', 'run 7200-10800 on 1']);
});

it('fails a queued lease that the hosts which come back to an empty site cannot run', () => {
  const bench = site(2).bestEffort().bestEffort({ vms: 2 });
  bench.send({ kind: 'remove-hosts', hosts: ['h1', 'h2'], force: true });
  expect(bench.send({ kind: 'restore-hosts', hosts: ['h1'] }).outcome.refusal).toBeUndefined();
  expect(bench.timeline()[1]).toBe('site-too-small');
});

it('judges a start as of its receipt', () => {
  const bench = site(2).at(110);
  const ask = (receivedAt) => codeOf(bench.send({ ...bench.input('reservation', { start: 103 }), receivedAt }));
  expect([ask(100), ask(104)]).toEqual(['ok', 'start-in-past']);
  expect(bench.timeline()[0]).toBe('run 110-3703 on 2');
});
