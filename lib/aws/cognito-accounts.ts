import {
  AdminCreateUserCommand,
  AdminDeleteUserCommand,
  CognitoIdentityProviderClient,
  UnsupportedUserStateException,
  UserNotFoundException,
  UsernameExistsException,
} from '@aws-sdk/client-cognito-identity-provider';
import type { Accounts } from '../service/people/ports.ts';
import { functionClientOptions } from './clients.ts';

/** The users of the deployment's own pool. Cognito mails each a first password, which proves the address. */
export class CognitoAccounts implements Accounts {
  constructor(
    private readonly pool: string,
    private readonly client = new CognitoIdentityProviderClient(functionClientOptions()),
  ) {}

  /** Somebody who has not used their invitation gets a new one, and somebody who has keeps their password. */
  async add(email: string): Promise<void> {
    const user = { UserPoolId: this.pool, Username: email, DesiredDeliveryMediums: ['EMAIL' as const] };
    const UserAttributes = [
      { Name: 'email', Value: email },
      { Name: 'email_verified', Value: 'true' },
    ];
    try {
      await this.client.send(new AdminCreateUserCommand({ ...user, UserAttributes }));
    } catch (error) {
      if (!(error instanceof UsernameExistsException)) throw error;
      const again = new AdminCreateUserCommand({ ...user, MessageAction: 'RESEND' });
      await this.client.send(again).catch(ignoring(UnsupportedUserStateException));
    }
  }

  async remove(email: string): Promise<void> {
    const command = new AdminDeleteUserCommand({ UserPoolId: this.pool, Username: email });
    await this.client.send(command).catch(ignoring(UserNotFoundException));
  }
}

function ignoring(kind: abstract new (...args: never[]) => Error): (error: unknown) => void {
  return (error) => {
    if (!(error instanceof kind)) throw error;
  };
}
