// The API's JSON as types. Nothing here exists at run time, so a browser bundle may import it.
import type { z } from 'zod';
import type * as requests from './schemas/requests.ts';
import type * as responses from './schemas/responses.ts';

/** ISO 8601 with a zone, a delay such as `+2h`, `now`, or seconds since 1970. */
export type TimeInput = z.infer<typeof requests.time>;
/** Seconds, or text such as `90m`. */
export type DurationInput = z.infer<typeof requests.duration>;
export type LeaseRequestBody = z.infer<typeof requests.leaseRequest>;
/** Some VMs of one size, and where they may run. */
export type NodeSetBody = NonNullable<LeaseRequestBody['nodes']>[number];
export type SeriesRequestBody = z.infer<typeof requests.seriesRequest>;
export type OffersRequestBody = z.infer<typeof requests.offersRequest>;
export type LeaseChangeBody = z.infer<typeof requests.leaseChange>;
export type NewHostBody = z.infer<typeof requests.newHost>;
export type HostSelectionBody = z.infer<typeof requests.hostSelection>;
export type MaintenanceRequestBody = z.infer<typeof requests.maintenanceRequest>;

export type LeaseView = z.infer<typeof responses.lease>;
export type SlotView = LeaseView['slots'][number];
export type ReasonView = NonNullable<LeaseView['reason']>;
export type LeasePage = z.infer<typeof responses.leasePage>;
export type QueueView = z.infer<typeof responses.queue>;
export type ExplanationView = z.infer<typeof responses.explanation>;
export type OffersView = z.infer<typeof responses.offers>;
export type OfferView = OffersView['offers'][number];
/** The answer to anything that changes a site. */
export type Verdict = z.infer<typeof responses.verdict>;
export type SeriesView = z.infer<typeof responses.series>;
export type HostView = z.infer<typeof responses.hosts>['hosts'][number];
export type WindowView = z.infer<typeof responses.windows>['windows'][number];
export type ScheduleView = z.infer<typeof responses.schedule>;
export type ChangesView = z.infer<typeof responses.changes>;
export type FeedPage = z.infer<typeof responses.feed>;
export type NotificationView = FeedPage['notifications'][number];
export type HealthView = z.infer<typeof responses.health>;
export type SiteView = z.infer<typeof responses.siteInfo>;
export type AllowancesView = z.infer<typeof responses.allowances>;
/** An error, as RFC 9457 has it. */
export type ProblemBody = z.infer<typeof responses.problem>;
