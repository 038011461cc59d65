import type { Time } from '../../core/index.ts';
import type { Config } from '../../formats/config/schema.ts';
import type { Caller } from '../api/http.ts';
import { smtpMailer } from '../notify/smtp.ts';
import { type Clock, secondsOf, type Table, type Warn } from '../ports.ts';
import { Directory } from './directory.ts';
import type { Accounts, Mail, Mailer, ReadSecret } from './ports.ts';

export interface PeopleOptions {
  /** That of the deployment's first site. */
  readonly config: Pick<Config, 'people' | 'mail' | 'api' | 'service'>;
  /** Where the page is, without a slash at the end. */
  readonly url: string;
  readonly table: Table;
  readonly clock: Clock;
  readonly readSecret: ReadSecret;
  /** For a configuration that names a sender and no SMTP server. */
  readonly mailer?: Mailer;
  readonly accounts?: Accounts;
  /** The callers of a daemon's token file, by the `hashOf` their tokens. */
  readonly grants?: ReadonlyMap<string, Caller>;
  readonly warn: Warn;
}

/** What sign-in, profiles and delivery share. It remembers nothing, so any number of processes may have one. */
export class People {
  readonly directory: Directory;
  /** Absent if the deployment sends no mail. */
  readonly send?: (mail: Omit<Mail, 'from'>) => Promise<void>;

  constructor(readonly options: PeopleOptions) {
    const { table, config, readSecret } = options;
    const { from, smtp, password } = config.mail;
    const mailer = smtp ? smtpMailer(smtp, async () => password && readSecret(password)) : options.mailer;
    this.directory = new Directory(table, config.service.site);
    if (from && mailer) this.send = (mail) => mailer.send({ ...mail, from });
  }

  get hasProvider(): boolean {
    return this.options.config.people.issuer !== undefined;
  }

  now(): Time {
    return secondsOf(this.options.clock);
  }

  /** The address of one of the page's views, such as `leases/7`. */
  link(view: string, site?: string): string {
    return `${this.options.url}/${site === undefined ? '' : `?site=${site}`}#/${view}`;
  }
}
