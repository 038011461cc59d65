import { exportPage } from './backup/pages.ts';
import { acceptClock } from './clock/accept.ts';
import { previewConfiguration } from './configuration/preview.ts';
import { createContext } from './context.ts';
import { pass } from './pass/pass.ts';
import { changesSince } from './queries/changes.ts';
import { feed } from './queries/feed.ts';
import { endedSince, lease, leases } from './queries/leases.ts';
import { outcome } from './queries/outcome.ts';
import { dryRun, read, troublesOf } from './queries/site.ts';
import { refuseInvalid, submit } from './requests/submit.ts';
import { usage } from './usage/report.ts';
import type { Service, ServiceOptions } from './use-cases.ts';

/**
 * Opens a site's use cases. It touches no port until one is called.
 *
 * @example
 * const service = createService({ site: 'main', settings: {}, hosts, table, clock, inbox, commands });
 * const { key } = await service.submit({ by, operation: { kind: 'request', request } });
 * const verdict = await service.outcome(by.name, key, 5000);
 */
export function createService(options: ServiceOptions): Service {
  const context = createContext(options);
  return {
    site: options.site,
    clock: options.clock,
    submit: (submission) => submit(context, submission),
    refuseInvalid: (by, key, refusal) => refuseInvalid(context, by, key, refusal),
    pass: (messages) => pass(context, messages),
    outcome: (by, key, waitMs) => outcome(context, by, key, waitMs),
    lease: (id) => lease(context, id),
    leases: (query) => leases(context, query),
    endedSince: (from) => endedSince(context, from),
    changesSince: (version) => changesSince(context, version),
    usage: (query) => usage(context, query),
    feed: (query) => feed(context, query),
    dryRun: (by, operation) => dryRun(context, by, operation),
    read: (ask) => read(context, ask),
    troubles: () => context.replica.read((committed) => troublesOf(context, committed)),
    previewConfiguration: () => previewConfiguration(context),
    acceptClock: () => acceptClock(context),
    exportPage: (cursor) => exportPage(context.documents, context.journal, cursor),
  };
}
