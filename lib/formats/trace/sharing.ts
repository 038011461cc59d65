import type { DiskImage, NodeSet, Resources } from '../../core/index.ts';

/** A substring keeps the whole block of the file alive that it was cut from; a copy does not. */
export const detached = <T>(value: T): T => JSON.parse(JSON.stringify(value));

/** One object for all the equal parts of a trace's requests, so that a million of them take little memory. */
export class SharedParts {
  private readonly sizes = new Map<number, Map<number, { resources: Resources; nodes: Map<number, NodeSet[]> }>>();
  private readonly values = new Map<string, unknown>();

  /** `count` VMs of one size. */
  vms(count: number, cpu: number, memoryMb: number): readonly NodeSet[] {
    let byMemory = this.sizes.get(cpu);
    if (!byMemory) {
      byMemory = new Map();
      this.sizes.set(cpu, byMemory);
    }
    let size = byMemory.get(memoryMb);
    if (!size) {
      size = { resources: { CPU: cpu, Memory: memoryMb }, nodes: new Map() };
      byMemory.set(memoryMb, size);
    }
    let nodes = size.nodes.get(count);
    if (!nodes) {
      nodes = [{ count, resources: size.resources }];
      size.nodes.set(count, nodes);
    }
    return nodes;
  }

  /** Any node sets. */
  nodes(nodes: readonly NodeSet[]): readonly NodeSet[] {
    const { count, resources, hosts, labels } = nodes[0];
    const isPlain = nodes.length === 1 && !hosts && !labels && Object.keys(resources).length === 2;
    return isPlain ? this.vms(count, resources.CPU, resources.Memory) : this.value(nodes);
  }

  /** A copy of the first value that was equal to this one. */
  value<T extends string | DiskImage | readonly NodeSet[]>(value: T): T {
    const key = JSON.stringify(value);
    if (!this.values.has(key)) this.values.set(key, JSON.parse(key));
    return this.values.get(key) as T;
  }
}
