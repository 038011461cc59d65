import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import { AccountRecovery, FeaturePlan, OAuthScope, UserPool } from 'aws-cdk-lib/aws-cognito';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import type { Config } from '../lib/formats/config/schema.ts';
import { pageUrlOf } from './api.ts';
import { grantSecrets } from './function.ts';
import { acknowledge } from './nag.ts';

/** How people sign in and are mailed. Unless the configuration names a provider, it has a Cognito pool of its own. */
export class PeopleResources extends Construct {
  /** Where the page is, without a slash at the end. */
  readonly url: string;
  readonly pool?: UserPool;
  /** What a function needs to know of all this. */
  readonly environment: Record<string, string>;

  constructor(
    scope: Construct,
    private readonly config: Config,
    api: RestApi,
  ) {
    super(scope, 'People');
    this.url = config.people.url ?? pageUrlOf(api);
    this.environment = { HAIZEA_PAGE_URL: this.url };
    if (config.people.issuer) return;
    this.pool = this.addPool();
    // The prefix must be unique in the region, as the API's id is.
    this.pool.addDomain('Domain', { cognitoDomain: { domainPrefix: `haizea-${api.restApiId}` } });
    const client = this.pool.addClient('Page', {
      // Only the code flow, with PKCE and no secret. Its tokens cannot change a user's attributes.
      authFlows: { userSrp: false },
      oAuth: {
        flows: { authorizationCodeGrant: true },
        scopes: [OAuthScope.OPENID, OAuthScope.EMAIL],
        callbackUrls: [`${this.url}/v1/auth/callback`],
      },
      preventUserExistenceErrors: true,
    });
    this.environment.HAIZEA_POOL = this.pool.userPoolId;
    this.environment.HAIZEA_POOL_ISSUER = this.pool.userPoolProviderUrl;
    this.environment.HAIZEA_POOL_CLIENT = client.userPoolClientId;
  }

  /** Lets a function sign people in, invite them and remove them. */
  grantSignIn(handler: IFunction): void {
    this.pool?.grant(handler, 'cognito-idp:AdminCreateUser', 'cognito-idp:AdminDeleteUser');
    grantSecrets(handler, [this.config.people['client-secret']]);
    if (!this.pool) this.grantMail(handler);
  }

  /** Lets a function send mail from the configured address, and no other. */
  grantMail(handler: IFunction): void {
    const { from, smtp, password } = this.config.mail;
    grantSecrets(handler, [password]);
    if (!from || smtp) return;
    const resources = ['identity', 'configuration-set'].map((resource) =>
      Stack.of(this).formatArn({ service: 'ses', resource, resourceName: '*' }),
    );
    const conditions = { StringEquals: { 'ses:FromAddress': from } };
    handler.addToRolePolicy(new PolicyStatement({ actions: ['ses:SendEmail'], resources, conditions }));
    acknowledge(
      handler.role ?? handler,
      'IAM5',
      "The sender is fixed. SES also checks its domain's identity, its default configuration set and, in the sandbox, each recipient's identity.",
    );
  }

  private addPool(): UserPool {
    const pool = new UserPool(this, 'Pool', {
      selfSignUpEnabled: false,
      signInAliases: { email: true },
      signInCaseSensitive: false,
      // The address is who a person is.
      standardAttributes: { email: { required: true, mutable: false } },
      accountRecovery: AccountRecovery.EMAIL_ONLY,
      featurePlan: FeaturePlan.LITE,
      passwordPolicy: { minLength: 12, tempPasswordValidity: Duration.days(7) },
      userInvitation: {
        emailSubject: 'You are invited to book machines',
        emailBody: `Open ${this.url}/ and sign in as {username} within seven days. Your first password is {####}`,
      },
      removalPolicy: RemovalPolicy.DESTROY,
    });
    acknowledge(pool, 'COG1', 'Passwords must be long, and need not mix kinds of character.');
    const more = 'A site that needs more than passwords names its own provider.';
    acknowledge(pool, 'COG2', more);
    acknowledge(pool, 'COG8', more);
    return pool;
  }
}
