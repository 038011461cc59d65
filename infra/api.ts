import { Stack } from 'aws-cdk-lib';
import { AuthorizationType, EndpointType, LambdaIntegration, ResponseType, RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { PAGE_PATH } from '../lib/aws/names.ts';
import { acknowledge } from './nag.ts';

const STAGE = 'prod';

/** The errors that API Gateway answers by itself, in the terms of the API's own problems. */
const GATEWAY_PROBLEMS = [
  [
    ResponseType.MISSING_AUTHENTICATION_TOKEN,
    403,
    'unauthorized',
    'The request is unsigned, or its path is outside /v1 and /app',
  ],
  [ResponseType.INVALID_SIGNATURE, 403, 'unauthorized', 'The signature is not valid'],
  [ResponseType.EXPIRED_TOKEN, 403, 'unauthorized', 'The credentials have expired'],
  [ResponseType.ACCESS_DENIED, 403, 'forbidden', 'The caller may not do this'],
  [ResponseType.REQUEST_TOO_LARGE, 413, 'body-too-large', 'The body is too large'],
  [ResponseType.THROTTLED, 429, 'unavailable', 'Too many requests'],
  [ResponseType.DEFAULT_5XX, 503, 'unavailable', 'The service cannot answer just now'],
] as const;

/**
 * Twice the rate, within the account's burst quota, which cannot be raised on request: a stage that exceeds it fails
 * to deploy. It is 1,250 in the regions that allow 2,500 requests a second, and 5,000 in the others.
 */
export function burstOf(requestsPerSecond: number): number {
  return requestsPerSecond > 2500 ? 5000 : Math.min(2 * requestsPerSecond, 1250);
}

/** A REST API without its routes, which need its function, which needs to know the API's address. */
export function serviceApi(scope: Construct, name: string, requestsPerSecond: number): RestApi {
  const api = new RestApi(scope, 'Api', {
    restApiName: name,
    description: 'The Haizea lease manager',
    endpointTypes: [EndpointType.REGIONAL],
    // Bodies reach the function as they were sent, so XML in UTF-16 survives.
    binaryMediaTypes: ['*/*'],
    cloudWatchRole: false,
    deployOptions: {
      stageName: STAGE,
      throttlingRateLimit: requestsPerSecond,
      throttlingBurstLimit: burstOf(requestsPerSecond),
    },
  });
  for (const [type, status, code, title] of GATEWAY_PROBLEMS) {
    const members = JSON.stringify({ type: `urn:haizea:problem:${code}`, title, status, code });
    api.addGatewayResponse(type.responseType, {
      type,
      statusCode: String(status),
      responseHeaders: { 'Content-Type': "'application/problem+json'" },
      templates: { 'application/json': `${members.slice(0, -1)},"detail":$context.error.messageString}` },
    });
  }
  acknowledgeExceptions(api);
  return api;
}

/** The page's address. It is made from the API's id alone: the stage waits for the function, which is told this. */
export function pageUrlOf(api: RestApi): string {
  const { region, urlSuffix } = Stack.of(api);
  return `https://${api.restApiId}.execute-api.${region}.${urlSuffix}/${STAGE}/${PAGE_PATH}`;
}

/** Hands a function the signed requests under `/v1`, and all requests under `/app`, whose callers it checks itself. */
export function addRoutes(api: RestApi, handler: IFunction): void {
  const integration = new LambdaIntegration(handler, { allowTestInvoke: false });
  const signed = api.root.addResource('v1').addResource('{proxy+}');
  signed.addMethod('ANY', integration, { authorizationType: AuthorizationType.IAM });
  const page = api.root.addResource(PAGE_PATH);
  page.addMethod('GET', integration);
  page.addResource('{proxy+}').addMethod('ANY', integration);
  acknowledge(page, 'APIG4', 'The page holds no data, and the function checks the session or token of each call.');
}

function acknowledgeExceptions(api: RestApi): void {
  const logging =
    "API Gateway's logs need a role that is shared by the whole account, which one stack should not replace. The function logs each request with its caller.";
  acknowledge(api, 'APIG1', logging);
  acknowledge(api, 'APIG6', logging);
  acknowledge(api, 'APIG2', 'The function validates each request with the schemas that make the OpenAPI document.');
  acknowledge(api, 'APIG3', 'Requests are throttled, and need a signature, a session or a token.');
  acknowledge(api, 'COG4', 'Callers are IAM principals, or people of any OpenID provider, whom the function checks.');
}
