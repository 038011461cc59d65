/** A set of host ids as 32-bit words, so that one instruction tests 32 hosts. Bit `id % 32` of word `id / 32`. */
export type HostSet = number[];

/** Only the words of a set that are not empty, as `index, bits, index, bits...`. */
export type SparseHostSet = readonly number[];

const ZEROS: number[] = [];

/** A copy is quicker than a new array, and has none of the spare room that one which is pushed to keeps. */
export function zeros(count: number): number[] {
  while (ZEROS.length < count) ZEROS.push(0);
  return ZEROS.slice(0, count);
}

export function emptySet(words: number): HostSet {
  return zeros(words);
}

export function addHost(set: HostSet, host: number): void {
  set[host >> 5] |= 1 << host;
}

export function deleteHost(set: HostSet, host: number): void {
  set[host >> 5] &= ~(1 << host);
}

export function setHost(set: HostSet, host: number, present: boolean): void {
  if (present) addHost(set, host);
  else deleteHost(set, host);
}

export function hasHost(set: HostSet, host: number): boolean {
  return (set[host >> 5] & (1 << host)) !== 0;
}

export function setOf(words: number, hosts: readonly number[]): HostSet {
  const set = emptySet(words);
  for (let i = 0; i < hosts.length; i++) addHost(set, hosts[i]);
  return set;
}

export function sparse(set: HostSet): SparseHostSet {
  let length = 0;
  for (let word = 0; word < set.length; word++) if (set[word] !== 0) length += 2;
  const pairs = zeros(length);
  for (let word = 0, i = 0; i < length; word++) {
    if (set[word] === 0) continue;
    pairs[i++] = word;
    pairs[i++] = set[word];
  }
  return pairs;
}

export function intersects(set: HostSet, other: SparseHostSet): boolean {
  for (let i = 0; i < other.length; i += 2) if ((set[other[i]] & other[i + 1]) !== 0) return true;
  return false;
}

/** The number of hosts in one word. */
export function countBits(bits: number): number {
  const pairs = (bits - ((bits >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** The lowest host id in a word that is not empty. */
export function lowestHost(word: number, bits: number): number {
  return highestHost(word, bits & -bits);
}

export function highestHost(word: number, bits: number): number {
  return (word << 5) + 31 - Math.clz32(bits);
}

/** A word without its lowest host. */
export function withoutLowest(bits: number): number {
  return bits & ((bits - 1) | 0);
}

export function hostsIn(set: SparseHostSet): number[] {
  const hosts: number[] = [];
  for (let i = 0; i < set.length; i += 2) {
    for (let bits = set[i + 1]; bits !== 0; bits = withoutLowest(bits)) hosts.push(lowestHost(set[i], bits));
  }
  return hosts;
}

export function isWithin(hosts: SparseHostSet, set: HostSet): boolean {
  for (let i = 0; i < hosts.length; i += 2) if ((hosts[i + 1] & ~set[hosts[i]]) !== 0) return false;
  return true;
}
