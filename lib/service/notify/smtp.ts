import { bareHost, isLoopback } from '../../formats/addresses.ts';
import { messageOf } from '../../formats/errors.ts';
import { type Mailer, Undeliverable } from '../people/ports.ts';

const TIMEOUT_MS = 10_000;

/** Sends mail through the server at an `smtp:` or `smtps:` URL. A password never leaves the machine unencrypted. */
export function smtpMailer(url: string, password: () => Promise<string | undefined>): Mailer {
  const { protocol, hostname, port, username } = new URL(url);
  const secure = protocol === 'smtps:';
  return {
    async send(mail) {
      const { createTransport } = await import('nodemailer');
      const transport = createTransport({
        host: bareHost(hostname),
        port: Number(port) || (secure ? 465 : username ? 587 : 25),
        secure,
        auth: username ? { user: decodeURIComponent(username), pass: await password() } : undefined,
        requireTLS: username !== '' && !isLoopback(hostname),
        // A machine's own mail server seldom has a certificate for `localhost`.
        ignoreTLS: isLoopback(hostname),
        connectionTimeout: TIMEOUT_MS,
        greetingTimeout: TIMEOUT_MS,
        socketTimeout: TIMEOUT_MS,
      });
      try {
        await transport.sendMail({ ...mail, headers: { 'Auto-Submitted': 'auto-generated' } });
      } catch (cause) {
        const { command, responseCode } = cause as { command?: string; responseCode?: number };
        const isAboutMessage = responseCode && responseCode !== 421 && (command === 'RCPT TO' || command === 'DATA');
        throw isAboutMessage ? new Undeliverable(messageOf(cause), { temporary: responseCode < 500, cause }) : cause;
      }
    },
  };
}
