import { FormatError, quote } from '../../errors.ts';
import { inputPath, type Kind, listOf, option, optional, text, whole } from '../option.ts';

/** Haizea's XML-RPC port. */
export const DEFAULT_PORT = 42_493;

const url: Kind<string> = {
  syntax: 'URL',
  parse(value) {
    if (/^https?:\/\//i.test(value) && URL.canParse(value)) return value.replace(/\/+$/, '');
    throw new FormatError(`${quote(value)} is not a URL. Write as in http://localhost:4566.`);
  },
};

export const daemon = {
  about:
    'Where the [local daemon](../guides/running/daemon.md) listens, who may call it, and where it stores its site.',
  options: {
    port: option(whole(0, 65_535), String(DEFAULT_PORT), 'For the API, XML-RPC and the calendar. 0 takes a free port.'),
    listen: option(text, '127.0.0.1', 'The address to bind. Any but a loopback address needs a token or a provider.'),
    'token-file': optional(
      inputPath,
      'Lines of `TOKEN [USER [admin]]`. With this file or `HAIZEA_TOKEN`, every call needs a token.',
    ),
    'tls-certificate': optional(
      inputPath,
      'A PEM file with a certificate and its chain. The daemon then speaks HTTPS.',
    ),
    'tls-key': optional(inputPath, "The PEM file with that certificate's key."),
    'allowed-hosts': option(
      listOf(text),
      '',
      'Names that clients use for this machine, besides its own and `localhost`.',
    ),
    endpoint: optional(url, 'DynamoDB and SQS at an emulator such as LocalStack, instead of `persistence-file`.'),
    'endpoint-name': option(text, 'haizea', 'The name of the table at `endpoint`, and the prefix of its queues.'),
  },
};
