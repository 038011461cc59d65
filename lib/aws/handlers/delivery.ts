import { settleAll } from '../../service/concurrency/settle-all.ts';
import { type DeliverySite, deliver } from '../../service/notify/delivery.ts';
import type { Telemetry } from '../telemetry.ts';
import { type Handler, handlerOf } from './handler.ts';

/** Enough to finish the message that is under way, and to note that it was sent. */
const RESERVE_MS = 20_000;

/** A notification from the event bus, or the minute's tick. */
interface DeliveryEvent {
  readonly detail?: { readonly site?: string };
}

/** Sends the mail and the webhooks that are due. An event only says where to look: what is sent comes from the feed. */
export function createDeliveryHandler(
  sites: readonly DeliverySite[],
  telemetry: Telemetry,
): Handler<DeliveryEvent, void> {
  return handlerOf(telemetry, async ({ detail }: DeliveryEvent, context) => {
    const forMs = context.getRemainingTimeInMillis() - RESERVE_MS;
    const due = sites.filter(({ service }) => service.site === (detail?.site ?? service.site));
    await settleAll(
      due.map(async (site) => {
        const { sent, failing } = await deliver(site, { forMs });
        if (sent > 0) telemetry.info('Delivered.', { site: site.service.site, sent });
        if (failing.length > 0) telemetry.measure(site.service.site, { FailingDeliveries: failing.length });
      }),
    );
  });
}
