/** The limits that no configuration changes. */
export const LIMITS = {
  bodyBytes: 65_536,
  nodeSets: 256,
  resourceKinds: 64,
  resourceAmount: 1e12,
  labels: 64,
  nameLength: 256,
  ownerLength: 2048,
  extraAttributes: 32,
  extraValueLength: 1024,
  occurrences: 1000,
  /** A series' occurrences times its VMs. */
  seriesVms: 50_000,
  /** A series' occurrences times the size of one as JSON: each is stored whole, and all must fit in one response. */
  seriesBytes: 2_000_000,
  offers: 20,
  hostsPerCall: 1000,
  pageSize: 1000,
  /** Below API Gateway's 29 s. */
  waitSeconds: 25,
} as const;
