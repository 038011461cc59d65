import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Duration, RemovalPolicy, Stage } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { SITES_FILE } from '../lib/aws/names.ts';
import { HaizeaError } from '../lib/formats/errors.ts';
import { packageFile } from '../lib/formats/package-file.ts';
import { acknowledge } from './nag.ts';
import type { SiteDefinition } from './sites.ts';

/** What all the functions of a deployment have in common. */
export interface FunctionDefaults {
  readonly sites: readonly SiteDefinition[];
  readonly logDays: number;
  /** False in an account that has no concurrency to spare, where a reservation would fail the deployment. */
  readonly reserves: boolean;
  readonly environment: Readonly<Record<string, string>>;
}

export interface ServiceFunctionProps extends FunctionDefaults {
  /** The name of a file in `functions/`. */
  readonly entry: string;
  readonly description: string;
  readonly timeoutSeconds: number;
  readonly memoryMb: number;
  /** How many instances may run at once. They are reserved, so that no function can starve another. */
  readonly concurrency: number;
  /** Whether it is part of the chain of wake-ups, which Lambda's recursion guard would cut after about 16 links. */
  readonly loops?: boolean;
}

/** A function with its own log group, and its own role that at first may only write to that group. */
export class ServiceFunction extends Construct {
  readonly handler: lambda.Function;

  constructor(scope: Construct, id: string, props: ServiceFunctionProps) {
    super(scope, id);
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    const logGroup = new LogGroup(this, 'Logs', { retention: props.logDays, removalPolicy: RemovalPolicy.DESTROY });
    logGroup.grantWrite(role);
    this.handler = new lambda.Function(this, 'Function', {
      description: props.description,
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: lambda.Architecture.ARM_64,
      handler: 'index.handler',
      code: lambda.Code.fromAsset(this.assemble(props)),
      timeout: Duration.seconds(props.timeoutSeconds),
      memorySize: props.memoryMb,
      reservedConcurrentExecutions: props.reserves ? props.concurrency : undefined,
      environment: props.environment,
      recursiveLoop: props.loops ? lambda.RecursiveLoop.ALLOW : undefined,
      role,
      logGroup,
    });
    acknowledge(
      this.handler,
      'L1',
      'The runtime is pinned to Node 24, so that an upgrade of the CDK does not change it.',
    );
  }

  /** A tick that fails is not tried again: the next one does its work, and none pile up during an outage. */
  runEveryMinute(): void {
    const once = { retryAttempts: 0, maxEventAge: Duration.minutes(1) };
    this.handler.configureAsyncInvoke(once);
    new Rule(this, 'EveryMinute', {
      schedule: Schedule.rate(Duration.minutes(1)),
      targets: [new LambdaFunction(this.handler, once)],
    });
  }

  /** The sites travel as a file beside the prebuilt code, because the environment holds only 4 KB. */
  private assemble({ entry, sites }: ServiceFunctionProps): string {
    const code = packageFile(`dist/functions/${entry}`);
    if (!existsSync(code)) throw new HaizeaError(`There is no ${code}. Run "npm run build:functions".`);
    const folder = join(Stage.of(this)?.outdir ?? '', '.haizea', this.node.addr);
    rmSync(folder, { recursive: true, force: true });
    cpSync(code, folder, { recursive: true });
    writeFileSync(join(folder, SITES_FILE), JSON.stringify(sites.map(({ config, hosts }) => ({ config, hosts }))));
    for (const [path, module] of sites.flatMap(({ modules }) => [...modules])) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), module);
    }
    return folder;
  }
}
