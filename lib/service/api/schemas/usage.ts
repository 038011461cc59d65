import { z } from 'zod';

const time = z.string().meta({ format: 'date-time' });
const hours = z
  .record(z.string(), z.number())
  .meta({ id: 'Hours', description: 'By resource: hours of a core, a GB or a device. `GPU` counts its models too.' });

const figures = {
  used: hours,
  booked: hours,
  cost: z.number().optional().describe('Of what was used, if the site has prices.'),
  requests: z.int(),
  refusals: z.record(z.string(), z.int()).describe("By the reason's code."),
  waits: z
    .object({ count: z.int(), meanSeconds: z.int(), maxSeconds: z.int() })
    .describe('Of the best-effort leases that started in the period.'),
};
const named = z.array(z.object({ name: z.string(), ...figures }).meta({ id: 'NamedUsage' })).readonly();

export const usage = z
  .object({
    from: time,
    to: time,
    resources: z.array(z.string()).readonly(),
    currency: z.string().optional(),
    total: z.object(figures),
    owners: named.describe('The largest part of the site first. Leases without an owner are under the empty name.'),
    groups: named.describe("By their present members. Empty in one owner's usage."),
    stepSeconds: z.int(),
    steps: z.array(z.object({ start: time, used: hours })).readonly(),
  })
  .meta({ id: 'Usage' });

/** Who used what in a period. */
export type UsageView = z.infer<typeof usage>;
