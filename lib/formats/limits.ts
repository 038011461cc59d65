/** The bounds on what files may hold. Each is far above real use, and keeps a damaged file from exhausting memory. */
export const LIMITS = {
  hosts: 1_000_000,
  /** Named by all the failures and maintenance windows of a trace together. */
  hostsInEvents: 10_000_000,
  vmsInLease: 1_000_000,
  resourceAmount: 1e12,
  resourceTypes: 64,
  /** Of one host or node set. */
  labels: 64,
  /** Of a configuration or any other file that is read whole. */
  smallFileBytes: 64 * 2 ** 20,
  /** Of one line, or of one run of XML without a tag. */
  lineCharacters: 16 * 2 ** 20,
  xmlDepth: 32,
  /** Held at one time: in a whole document, or in one request of a trace. */
  xmlElements: 1_000_000,
} as const;
