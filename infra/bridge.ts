import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { CfnFunction, IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import type { Config } from '../lib/formats/config/schema.ts';
import { FormatError } from '../lib/formats/errors.ts';
import { type FunctionDefaults, ServiceFunction } from './function.ts';
import { acknowledge } from './nag.ts';

/** Where a site's bridge function runs, and its credentials. The values may be tokens of the same app. */
export interface BridgePlacement {
  /** Subnets with routes to `oned`, and to SQS, DynamoDB and Secrets Manager. */
  readonly subnetIds: readonly string[];
  readonly securityGroupIds: readonly string[];
  /** The whole ARN of a secret whose value is `user:password`. */
  readonly secretArn: string;
}

/** What Lambda itself needs of a function's role to attach it to a VPC. */
const NETWORK_ACTIONS = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];

/** The placement that a configuration gives its bridge function, if it asks for one. */
export function configuredPlacement({ aws, file }: Config): BridgePlacement | undefined {
  if (aws.bridge !== 'lambda') return undefined;
  const { 'bridge-subnets': subnetIds, 'bridge-security-groups': securityGroupIds, 'bridge-secret': secretArn } = aws;
  if (subnetIds?.length && securityGroupIds?.length && secretArn) return { subnetIds, securityGroupIds, secretArn };
  const problem = '"bridge: lambda" needs bridge-subnets, bridge-security-groups and bridge-secret under [aws].';
  throw new FormatError(problem, { file });
}

/** The OpenNebula bridge as a function in a VPC. It polls its queue itself, in shifts that start every minute. */
export function bridgeFunction(scope: Construct, defaults: FunctionDefaults, placement: BridgePlacement): IFunction {
  const construct = new ServiceFunction(scope, 'Bridge', {
    ...defaults,
    entry: 'bridge',
    description: 'Haizea: enacts commands in OpenNebula',
    timeoutSeconds: 150,
    memoryMb: 256,
    concurrency: 3,
    loops: true,
    environment: { ...defaults.environment, HAIZEA_ONE_SECRET: placement.secretArn },
  });
  const { handler } = construct;
  // Ids need no look-up of the VPC, so the stack synthesizes without an account.
  (handler.node.defaultChild as CfnFunction).vpcConfig = {
    subnetIds: [...placement.subnetIds],
    securityGroupIds: [...placement.securityGroupIds],
  };
  handler.addToRolePolicy(new PolicyStatement({ actions: NETWORK_ACTIONS, resources: ['*'] }));
  acknowledge(construct, 'IAM5[Resource::*]', 'Lambda needs its network interface calls allowed on every resource.');
  handler.addToRolePolicy(
    new PolicyStatement({ actions: ['secretsmanager:GetSecretValue'], resources: [placement.secretArn] }),
  );
  construct.runEveryMinute();
  return handler;
}
