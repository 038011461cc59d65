import { HaizeaError } from '../../formats/errors.ts';

/** Gives the secret at a source that the configuration names: `file:PATH`, `env:NAME` or an ARN. */
export type ReadSecret = (source: string) => Promise<string>;

/** A message in plain text, for one recipient. */
export interface Mail {
  readonly from: string;
  readonly to: string;
  readonly subject: string;
  readonly text: string;
}

export interface Mailer {
  /** Resolves once the message is accepted. @throws Undeliverable if the fault is this message's alone. */
  send(mail: Mail): Promise<void>;
}

/** A refusal of one message, which says nothing about the next. Unless it is `temporary`, no retry can cure it. */
export class Undeliverable extends HaizeaError {
  readonly temporary: boolean;

  constructor(message: string, { temporary = false, cause }: { temporary?: boolean; cause?: unknown } = {}) {
    super(message, { cause });
    this.temporary = temporary;
  }
}

/** The accounts of a provider that belongs to the deployment, and that sends its own invitations. Calls may repeat. */
export interface Accounts {
  add(email: string): Promise<void>;
  remove(email: string): Promise<void>;
}
