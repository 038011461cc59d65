import { SESv2Client } from '@aws-sdk/client-sesv2';
import { expect, it } from 'vitest';
import { clientOptions } from '../../lib/aws/clients.ts';
import { SesMailer } from '../../lib/aws/ses-mailer.ts';
import { Undeliverable } from '../../lib/service/people/ports.ts';
import { awsError, startFront } from '../support/aws-front.ts';

const UNVERIFIED = 'Email address is not verified. The following identities failed the check in region EU-WEST-1:';

it("tells a refusal of one message from a fault that would be every message's", async ({ onTestFinished }) => {
  const front = await startFront();
  onTestFinished(() => front.stop());
  const mailer = new SesMailer(new SESv2Client(clientOptions(front.endpoint)));
  const isDropped = async (type, message) => {
    front.intercept = () => awsError(type, message);
    const mail = { from: 'gpu@lab.example', to: 'ana@lab.example', subject: 'Hello', text: 'Hello' };
    return (await mailer.send(mail).catch((error) => error)) instanceof Undeliverable;
  };
  expect(await isDropped('MessageRejected', `${UNVERIFIED} ana@lab.example`)).toBe(true);
  expect(await isDropped('BadRequestException', 'Illegal address')).toBe(true);
  expect(await isDropped('MessageRejected', `${UNVERIFIED} gpu@lab.example, ana@lab.example`)).toBe(false);
  expect(await isDropped('SendingPausedException', 'Paused')).toBe(false);
});
