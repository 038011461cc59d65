import { emailAddress, isLoopback } from '../../addresses.ts';
import { FormatError, quote, suggest } from '../../errors.ts';
import { findInput, type Kind, listOf, oneOf, option, optional, text, type ValuesOf } from '../option.ts';

/** What a person can be told of, and what a webhook can be called for. */
export const TOPICS = ['verdict', 'start', 'ending', 'trouble'] as const;
export type Topic = (typeof TOPICS)[number];

const PLACEHOLDERS = ['host', 'hosts', 'address', 'user', 'owner', 'lease'] as const;
export type Placeholder = (typeof PLACEHOLDERS)[number];
/** A shell's `${NAME}` is not one. */
export const PLACEHOLDER = /(?<!\$)\{(\w+)\}/g;

/** Whether a value says where a secret is kept. */
export function isSecretSource(value: string): boolean {
  return /^(file:.|env:\w+$|arn:[\w-]+:secretsmanager:)/.test(value);
}

/** A configuration is copied into deployments and exports, so it only says where a secret is. No message quotes one. */
const secret: Kind<string> = {
  syntax: '`file:PATH`, `env:NAME` or a secret ARN',
  parse(value, folder) {
    if (isSecretSource(value)) return value.replace(/^file:\s*(.+)/, (_, path) => `file:${findInput(path, folder)}`);
    throw new FormatError(
      'A secret is not written here. Say where it is: file:PATH, env:NAME or, on AWS, its ARN in Secrets Manager.',
    );
  },
};

function urlIn(value: string, protocol: RegExp, example: string): URL {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  if (!url?.hostname || !protocol.test(url.protocol)) throw new FormatError(`This is not a URL like ${example}.`);
  if (url.password) throw new FormatError('A password is not written in the URL.');
  return url;
}

const pageUrl: Kind<string> = {
  syntax: 'URL',
  parse(value) {
    const { origin, pathname } = urlIn(value, /^https?:$/, 'https://gpu.example.org');
    return origin + pathname.replace(/\/+$/, '');
  },
};

const issuer: Kind<string> = {
  syntax: 'URL',
  parse(value) {
    const { protocol, hostname } = urlIn(value, /^https?:$/, 'https://accounts.google.com');
    if (protocol === 'https:' || isLoopback(hostname)) return value.replace(/\/\.well-known\/.*/, '');
    throw new FormatError('A provider on another machine needs https://.');
  },
};

const admission: Kind<string> = {
  syntax: '`ADDRESS`, `@DOMAIN` or `group:NAME`',
  parse(value) {
    if (/^group:./i.test(value)) return `group:${value.slice('group:'.length)}`;
    const rule = value.replace(/^\*@/, '@');
    if (emailAddress(rule.replace(/^@/, 'anyone@'))) return rule.toLowerCase();
    throw new FormatError(`${quote(value)} is not like ana@example.org, @example.org or group:NAME.`);
  },
};

const address: Kind<string> = {
  syntax: 'e-mail address',
  parse(value) {
    if (emailAddress(value)) return value;
    throw new FormatError(`${quote(value)} is not an e-mail address. Write it as name@example.org.`);
  },
};

const smtp: Kind<string> = {
  syntax: 'URL',
  parse: (value) => urlIn(value, /^smtps?:$/, 'smtp://USER@mail.example.org:587').href,
};

const timeZone: Kind<string> = {
  syntax: 'time zone',
  parse(value) {
    try {
      return new Intl.DateTimeFormat('en', { timeZone: value }).resolvedOptions().timeZone;
    } catch {
      throw new FormatError(`${quote(value)} is not a time zone. Write it as Europe/Madrid.`);
    }
  },
};

const webhook: Kind<string> = {
  syntax: 'URL or secret',
  parse(value, folder) {
    return isSecretSource(value)
      ? secret.parse(value, folder)
      : urlIn(value, /^https?:$/, 'https://example.org/hook').href;
  },
};

const template: Kind<string> = {
  syntax: 'text',
  parse(value) {
    const names: readonly string[] = PLACEHOLDERS;
    const unknown = [...value.matchAll(PLACEHOLDER)].find(([, name]) => !names.includes(name))?.[1];
    if (unknown === undefined) return value;
    throw new FormatError(`{${unknown}} is not one of {${names.join('}, {')}}.${suggest(unknown, names)}`);
  },
};

const people = {
  about: "Who may [sign in](people.md). On AWS it goes in the deployment's first file.",
  options: {
    url: optional(pageUrl, 'Where people open the page, for links. With it, the daemon lets nobody in unasked.'),
    issuer: optional(issuer, 'An OpenID Connect provider. Without one, people sign in by invitation.'),
    'client-id': optional(text, 'What the provider calls this site. Its redirect URI is `URL/v1/auth/callback`.'),
    'client-secret': optional(secret, "The client's secret, if it has one."),
    admit: option(listOf(admission), '', 'Whom the provider may let in, besides those who are invited.'),
    'groups-claim': option(text, 'groups', "The claim in which the provider lists a person's groups."),
  },
};

const mail = {
  about: "How [e-mail](people.md#mail) is sent. On AWS it goes in the deployment's first file.",
  options: {
    from: optional(address, 'The sender. Without one, no mail is sent.'),
    smtp: optional(smtp, 'The server, as `smtp://USER@HOST:587` or `smtps://USER@HOST`. On AWS, SES if absent.'),
    password: optional(secret, "That user's password."),
    'time-zone': optional(timeZone, "The zone of the times in mail; the machine's if absent."),
  },
};

const webhooks = {
  about: 'Where the site posts its notifications as [webhooks](people.md#webhooks).',
  options: {
    urls: option(listOf(webhook), '', 'Up to 10 addresses. Name a secret in place of one that is private.'),
    secret: optional(secret, 'The key that signs them: 24 or more bytes in base64.'),
    topics: optional(listOf(oneOf(...TOPICS)), 'What to post; every notification if absent.'),
  },
};

const connect = {
  about:
    'What a running lease shows its owner. `{host}`, `{hosts}`, `{address}`, `{owner}`, `{user}` (the owner up to any `@`) and `{lease}` are filled in.',
  options: {
    command: option(template, 'ssh root@{address}', 'The command to copy, for each VM.'),
    instructions: optional(template, 'Any further text. Indented lines continue it.'),
  },
};

/** The sections on who may sign in, and how they are told things. */
export const peopleSections = { people, mail, webhooks, connect };

type PeopleConfig = { readonly [Name in keyof typeof peopleSections]: ValuesOf<(typeof peopleSections)[Name]> };

const MAX_WEBHOOKS = 10;

/** Refuses options that mean nothing without another. `refuse` is given the option to blame. */
export function checkPeople(config: PeopleConfig, refuse: (option: string, problem: string) => void): void {
  const { people, mail, webhooks } = config;
  if (people.issuer && !people['client-id']) refuse('people.issuer', 'A provider needs "client-id" too.');
  if (people['client-id'] && !people.issuer) refuse('people.client-id', 'A client needs its provider. Add "issuer".');
  if (people.admit.length > 0 && !people.issuer) {
    refuse('people.admit', 'Only a provider can say who somebody is. Add "issuer", or use "haizea people invite".');
  }
  if (mail.smtp && !mail.from) refuse('mail.smtp', 'Mail needs a sender. Add "from: gpu@example.org", say.');
  if (Boolean(mail.smtp && new URL(mail.smtp).username) !== Boolean(mail.password)) {
    refuse(mail.password ? 'mail.password' : 'mail.smtp', 'Give both smtp://USER@HOST and "password", or neither.');
  }
  if (webhooks.urls.length > MAX_WEBHOOKS) refuse('webhooks.urls', `There may be at most ${MAX_WEBHOOKS} addresses.`);
  if (webhooks.urls.length > 0 && !webhooks.secret) {
    refuse('webhooks.urls', 'Webhooks are signed. Add "secret: file:PATH"; "openssl rand -base64 32" makes one.');
  }
}

/** Where each secret of these sections is kept. */
export function secretSources({ people, mail, webhooks }: PeopleConfig): string[] {
  const values = [people['client-secret'], mail.password, webhooks.secret, ...webhooks.urls];
  return [...new Set(values.flatMap((value) => (value && isSecretSource(value) ? value : [])))];
}
