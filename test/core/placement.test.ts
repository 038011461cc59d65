import { describe, expect, it } from 'vitest';
import { HOUR, requestOf, site, VM } from './support/bench.ts';

const BIG = { CPU: 400, Memory: 4096 };
const gpus = (devices) => ({ ...BIG, ...devices });
const vmWith = (devices) => ({ ...VM, ...devices });
const on = (limits, count = 1, resources = VM) => ({ nodes: [{ count, resources, ...limits }] });

/** Four hosts of one VM each: h1 and h2 in rack a, h3 and h4 in rack b. */
function racks(settings) {
  const hosts = ['a', 'a', 'b', 'b'].map((rack, i) => ({ name: `h${i + 1}`, capacity: VM, labels: { rack } }));
  return site(4, settings).send({ kind: 'hosts', hosts });
}

describe('a node set that is limited to some hosts', () => {
  it('runs on them, and waits for them while others are idle', () => {
    const bench = racks()
      .bestEffort(on({ labels: { rack: 'b' } }, 2))
      .bestEffort(on({ hosts: ['h4'] }));
    expect(bench.timeline()).toEqual(['run 0-3600 on 3,4', 'run 3600-7200 on 4']);
  });

  it('preempts only there, and its victim migrates only to hosts that it may use', () => {
    const bench = racks({ migration: 'yes-notransfer' }).bestEffort(on({ hosts: ['h1', 'h4'] }));
    bench.reservation({ ...on({ hosts: ['h1'] }), start: 600 });
    expect(bench.timeline()[0]).toBe('run 0-568 on 1; suspend 568-600 on 1; resume 600-632 on 4; run 632-3664 on 4');
  });

  it('is offered only times at which those hosts are free', () => {
    const bench = racks().reservation({ ...on({ labels: { rack: 'a' } }, 2), start: 0 });
    const request = requestOf('reservation', on({ labels: { rack: 'a' } }));
    expect(bench.site.offers(0, { request, limit: 1 })[0].start).toBe(HOUR);
  });

  it('heals onto another of them, and is at risk when there is none', () => {
    const bench = racks().reservation({ ...on({ labels: { rack: 'a' } }), start: HOUR });
    const relabel = (name) => bench.send({ kind: 'hosts', hosts: [{ name, capacity: VM, labels: { rack: 'c' } }] });
    expect(relabel('h2').leases.get(1).plan[0].hosts).toEqual([1]);
    expect(relabel('h1').leases.get(1).reason.code).toBe('at-risk');
  });

  it('runs on when its host loses the label', () => {
    const bench = racks().immediate(on({ labels: { rack: 'a' } }));
    expect(bench.send({ kind: 'hosts', hosts: [{ name: 'h1', capacity: VM }] }).timeline()).toEqual([
      'run 0-3600 on 1',
    ]);
  });

  it.each([
    [{ labels: { rack: 'z' } }, 1, 'no-such-hosts', 'Its labels are rack=a, rack=b.'],
    [{ hosts: ['h9'] }, 1, 'no-such-hosts', 'Its hosts are h1, h2, h3, h4.'],
    [{ labels: { rack: 'a' } }, 3, 'site-too-small', 'the hosts that it may use have room for at most 2'],
  ])('is refused at once for %j and %i VMs', (limits, count, code, text) => {
    const { refusal } = racks().bestEffort(on(limits, count)).outcome;
    expect(refusal).toMatchObject({ code, message: expect.stringContaining(text) });
  });
});

describe('VMs apart or together', () => {
  const twoSizes = [
    { count: 1, resources: VM },
    { count: 2, resources: { CPU: 50, Memory: 512 } },
  ];

  it.each([
    ['apart', { vms: 3 }, '1,2,3'],
    ['apart', { nodes: twoSizes }, '1,2,3'],
    ['together', { vms: 4 }, '2,2,2,2'],
    ['together', { nodes: twoSizes }, '1,1,1'],
  ])('%s: %j', (placement, options, hosts) => {
    const bench = site([BIG, BIG, BIG])
      .immediate()
      .immediate({ ...options, placement });
    expect(bench.timeline()[1]).toBe(`run 0-3600 on ${hosts}`);
  });

  it.each([
    ['apart', 3, 'each on a host of its own'],
    ['together', 5, 'no host has room for them all'],
  ])('are refused if the site cannot keep them %s', (placement, vms, text) => {
    expect(site([BIG, BIG]).bestEffort({ vms, placement }).outcome.refusal.message).toContain(text);
  });
});

describe('GPUs', () => {
  const lab = (settings) => site([gpus({ 'GPU:A100': 2 }), gpus({ 'GPU:T4': 1 })], settings);
  const verdicts = (bench, ...devices) =>
    devices.map((wanted) => bench.reservation({ size: vmWith(wanted), start: HOUR }).outcome.refusal?.resource ?? 'ok');

  it('of any model count against every model, and the refusal names what is short', () => {
    expect(verdicts(lab(), { GPU: 1 }, { GPU: 1 }, { GPU: 1 }, { GPU: 1 })).toEqual(['ok', 'ok', 'ok', 'GPU']);
  });

  it('of any model make way for a request that needs the one they were given', () => {
    const asked = [{ GPU: 1 }, { 'gpu:t4': 1 }, { 'GPU:T4': 1 }];
    expect(verdicts(lab(), ...asked)).toEqual(['ok', 'ok', 'GPU:T4']);
  });

  it('are not blamed when CPU is short', () => {
    const bench = site([gpus({ GPU: 2 })]).reservation({ size: { CPU: 400, Memory: 512 }, start: HOUR });
    expect(verdicts(bench, { GPU: 1 })).toEqual(['CPU']);
  });

  it('of an unknown model are refused with the names that exist', () => {
    const { message } = lab().bestEffort({ size: vmWith({ 'GPU:H100': 1 }) }).outcome.refusal;
    expect(message).toContain('the site has no GPU:H100. It has CPU, Memory, GPU, GPU:A100, GPU:T4.');
  });

  it('keep a VM from being suspended', () => {
    const bench = lab().bestEffort({ size: vmWith({ 'GPU:T4': 1 }) });
    bench.reservation({ size: vmWith({ 'GPU:T4': 1 }), start: 600 });
    expect(bench.outcome.effects).toEqual([{ leaseId: 1, effect: 'requeued' }]);
  });

  describe('on a host with two models', () => {
    const mixed = () => site([gpus({ 'GPU:A100': 1, 'GPU:T4': 1 })]);

    it('a VM is given the model that nobody has been promised', () => {
      const bench = mixed().reservation({ size: vmWith({ 'GPU:A100': 1 }), start: 600 });
      expect(bench.immediate({ size: vmWith({ GPU: 1 }) }).leases.get(2).devices).toEqual([vmWith({ 'GPU:T4': 1 })]);
    });

    it('a VM that would have to swap its GPU halfway is refused', () => {
      const bench = mixed().reservation({ size: vmWith({ 'GPU:A100': 1 }), start: 600, seconds: 600 });
      bench.reservation({ size: vmWith({ 'GPU:T4': 1 }), start: 1800, seconds: 600 });
      expect(bench.immediate({ size: vmWith({ GPU: 1 }) }).outcome.refusal.code).toBe('no-capacity');
    });

    it('a reservation changes its model for a later request, and a running lease does not', () => {
      expect(verdicts(mixed(), { GPU: 1 }, { 'GPU:A100': 1 })).toEqual(['ok', 'ok']);
      const bench = mixed().immediate({ size: vmWith({ GPU: 1 }) });
      bench.reservation({ size: vmWith({ 'GPU:A100': 1 }), start: HOUR });
      expect(bench.change(1, { extendSeconds: 60 }).outcome.refusal.code).toBe('extension-blocked');
    });
  });

  it('keep the spelling that the site first heard', () => {
    const bench = site([gpus({ gpu: 1 })]).bestEffort({ size: vmWith({ gpu: 1 }) });
    bench.send({ kind: 'hosts', hosts: [{ name: 'h1', capacity: gpus({ GPU: 1 }) }] });
    expect(bench.bestEffort({ size: vmWith({ GPU: 1 }) }).timeline()).toEqual([
      'run 0-3600 on 1',
      'run 3600-7200 on 1',
    ]);
  });
});
