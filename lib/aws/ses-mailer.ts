import { BadRequestException, MessageRejected, SESv2Client, SendEmailCommand } from '@aws-sdk/client-sesv2';
import { type Mail, type Mailer, Undeliverable } from '../service/people/ports.ts';
import { functionClientOptions } from './clients.ts';

/** Sends mail through SES, from an address or a domain that has been verified there. */
export class SesMailer implements Mailer {
  constructor(private readonly client = new SESv2Client(functionClientOptions())) {}

  async send({ from, to, subject, text }: Mail): Promise<void> {
    const utf8 = (Data: string) => ({ Data, Charset: 'UTF-8' });
    const command = new SendEmailCommand({
      FromEmailAddress: from,
      Destination: { ToAddresses: [to] },
      Content: { Simple: { Subject: utf8(subject), Body: { Text: utf8(text) } } },
    });
    await this.client.send(command).catch((cause) => {
      // SES lists the addresses that are not verified. If the sender is one, every message would be refused alike.
      const isThisOnes =
        cause instanceof BadRequestException ||
        (cause instanceof MessageRejected && !cause.message.split(/[\s,]+/).includes(from));
      throw isThisOnes ? new Undeliverable(cause.message, { cause }) : cause;
    });
  }
}
