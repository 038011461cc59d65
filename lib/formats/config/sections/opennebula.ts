import type { LeaseRequest } from '../../../core/index.ts';
import { FormatError, quote } from '../../errors.ts';
import { readText } from '../../text.ts';
import {
  boolean,
  duration,
  findInput,
  type Kind,
  number,
  option,
  optional,
  text,
  type ValuesOf,
  whole,
} from '../option.ts';

/** A name that users may give, and the name or id in OpenNebula that it stands for. */
export interface Allowed {
  readonly name: string;
  readonly target: string;
}

const ANY = '*';

/** Only commas and line ends separate entries, because OpenNebula's names may hold spaces. */
const entriesOf = (value: string): string[] => value.match(/[^,\s][^,\n]*/g) ?? [];

const allowList: Kind<readonly Allowed[]> = {
  syntax: '`NAME`, `ID` or `ALIAS=NAME`, with commas between; or `*`',
  parse: (value) =>
    entriesOf(value).map((entry) => {
      const [name, target = name, ...rest] = entry.split('=').map((part) => part.trim());
      if (name && target && rest.length === 0) return { name, target };
      throw new FormatError(`${quote(entry)} is not NAME, ID or ALIAS=NAME. Write "ubuntu, small=12", say.`);
    }),
};

/** The operator's name for a model of PCI device, or for one of its vGPU profiles. */
export interface DeviceName {
  readonly name: string;
  readonly vendor: number;
  readonly device: number;
  readonly profile?: string;
}

const deviceNames: Kind<readonly DeviceName[]> = {
  syntax: '`NAME=VENDOR:DEVICE` or `NAME=VENDOR:DEVICE:PROFILE`, with commas between',
  parse: (value) =>
    entriesOf(value).map((entry) => {
      const [, name, vendor, device, profile] =
        /^([a-z\d][\w.-]*)\s*=\s*([\da-f]{4}):([\da-f]{4})(?::([\w-]+))?$/i.exec(entry.trim()) ?? [];
      if (!name) throw new FormatError(`${quote(entry)} is not NAME=VENDOR:DEVICE. Write "A100=10de:20b0", say.`);
      return { name, vendor: Number.parseInt(vendor, 16), device: Number.parseInt(device, 16), profile };
    }),
};

/** The message never quotes the value, which may hold a password. */
const hostOrUrl: Kind<string> = {
  syntax: 'host name or URL',
  parse(value) {
    if (value.includes('@')) throw new FormatError('Credentials do not belong here. Put them in the ONE_AUTH file.');
    if (/^https?:\/\//i.test(urlText(value)) && URL.canParse(urlText(value))) return value;
    throw new FormatError('This is neither a host name nor an http:// or https:// URL.');
  },
};

/** The file's text, so that it travels with the configuration to a function. */
const certificates: Kind<string> = {
  syntax: 'path',
  parse(value, folder) {
    const found = readText(findInput(value, folder)).match(
      /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g,
    );
    if (found) return found.join('\n');
    throw new FormatError(`${quote(value)} holds no certificate. Name a PEM file.`);
  },
};

export const opennebula = {
  about: 'The connection to [OpenNebula](opennebula.md) under `mode: opennebula`.',
  options: {
    host: option(
      hostOrUrl,
      'localhost',
      'The machine on which `oned` runs, or a URL such as `https://one.example.org/RPC2`.',
    ),
    port: option(whole(1, 65_535), '2633', 'Its XML-RPC port, unless `host` is a URL.'),
    'ca-file': optional(certificates, "For HTTPS, the certificates (PEM) to trust in place of Node's own."),
    'credentials-secret': optional(
      text,
      'A secret of AWS Secrets Manager that holds `user:password`, in place of `ONE_AUTH`.',
    ),
    'allowed-templates': option(allowList, '', 'The VM templates that a request may name.'),
    'allowed-images': option(allowList, '', 'The disk images that a request may name.'),
    'default-template': optional(
      text,
      'The template for a request that names none. An image that the request names replaces its disks.',
    ),
    'device-names': option(
      deviceNames,
      '',
      "Names for the hosts' GPUs and other PCI devices, in place of those taken from the products' names.",
    ),
    'adopt-pending': option(
      boolean,
      'false',
      'Whether a pending VM without the `HAIZEA` attribute becomes an immediate, unlimited, non-preemptible lease.',
    ),
    'group-wait': option(duration, '10s', 'How long to wait for another VM of a group that does not state its size.'),
    'poll-interval': option(number('above 0'), '1', 'Seconds between looks at OpenNebula while nothing is in flight.'),
    'max-attempts': option(whole(1, 100), '3', 'How often an action on a VM is tried.'),
    'shutdown-grace': option(duration, '20s', 'How long a guest has to shut down, unless `shutdown-time` is longer.'),
    'stuck-timeout': option(duration, '15m', 'How long a VM may stay in one passing state, such as `PROLOG`.'),
    'stop-when-no-more-leases': option(boolean, 'false', 'Whether the daemon stops once no lease is left.'),
    'dry-run': option(boolean, 'false', 'Schedules as usual, but changes nothing in OpenNebula.'),
  },
};

export type OpenNebulaOptions = ValuesOf<typeof opennebula>;

function urlText(host: string): string {
  if (host.includes('://')) return host;
  return /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(host) ? `http://[${host}]` : `http://${host}`;
}

/** The URL of `oned`'s XML-RPC endpoint. */
export function endpointOf({ host, port }: Pick<OpenNebulaOptions, 'host' | 'port'>): URL {
  const url = new URL(urlText(host));
  if (!host.includes('://') && !url.port) url.port = String(port);
  if (url.pathname === '/') url.pathname = '/RPC2';
  return url;
}

type Catalogue = Pick<OpenNebulaOptions, 'allowed-templates' | 'allowed-images' | 'default-template'>;
type Wish = Pick<LeaseRequest, 'template' | 'image'>;

/** What to make VMs from, each by its name or id in OpenNebula. At least one is present. */
export interface Software {
  readonly template?: string;
  readonly image?: string;
}

/**
 * What the operator lets a request run, or a sentence that says why not. Haizea's clients can name only an image, so
 * an image that is not listed may be the name of a template that is.
 */
export function chooseSoftware(options: Catalogue, wish: Wish): Software | string {
  const { 'allowed-templates': templates, 'allowed-images': images, 'default-template': fallback } = options;
  const refusal = (problem: string) =>
    `${problem} Allowed templates: ${names(templates)}. Allowed images: ${names(images)}.`;
  const template = wish.template === undefined ? undefined : targetOf(templates, wish.template);
  if (wish.template !== undefined && !template) return refusal(`The template ${quote(wish.template)} is not allowed.`);
  if (!wish.image) {
    return template || fallback ? { template: template ?? fallback } : refusal('Name a template or an image.');
  }
  const image = targetOf(images, wish.image.id);
  if (image) return { template: template ?? fallback, image };
  const namesake = template ? undefined : targetOf(templates, wish.image.id);
  return namesake ? { template: namesake } : refusal(`The image ${quote(wish.image.id)} is not allowed.`);
}

/** A sentence that says why the operator does not allow a request's template or image; nothing if it is allowed. */
export function refuseSoftware(options: Catalogue, wish: Wish): string | undefined {
  const choice = chooseSoftware(options, wish);
  return typeof choice === 'string' ? choice : undefined;
}

function targetOf(list: readonly Allowed[], name: string): string | undefined {
  return (
    list.find((entry) => entry.name === name)?.target ?? (list.some((entry) => entry.name === ANY) ? name : undefined)
  );
}

function names(list: readonly Allowed[]): string {
  return list.map(({ name }) => (name === ANY ? 'any' : name)).join(', ') || 'none';
}
