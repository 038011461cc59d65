import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Duration, FileSystem, RemovalPolicy, Stage } from 'aws-cdk-lib';
import { EventField, type IEventBus, Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { BUILD_FILE, SITES_FILE } from '../lib/aws/names.ts';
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

/** An event that fails is not tried again: the next tick does its work, and none pile up during an outage. */
const ONCE = { retryAttempts: 0, maxEventAge: Duration.minutes(1) };

/** A function with its own log group, and its own role that at first may only write to that group. */
export class ServiceFunction extends Construct {
  readonly handler: lambda.Function;
  private readonly build: string;

  constructor(scope: Construct, id: string, props: ServiceFunctionProps) {
    super(scope, id);
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    const logGroup = new LogGroup(this, 'Logs', { retention: props.logDays, removalPolicy: RemovalPolicy.DESTROY });
    logGroup.grantWrite(role);
    const folder = this.assemble(props);
    this.build = FileSystem.fingerprint(folder);
    writeFileSync(join(folder, BUILD_FILE), this.build);
    this.handler = new lambda.Function(this, 'Function', {
      description: props.description,
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: lambda.Architecture.ARM_64,
      handler: 'index.handler',
      code: lambda.Code.fromAsset(folder),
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

  /** The tick says which build was deployed at its time, so that an instance can tell whether it has been replaced. */
  runEveryMinute(): void {
    this.handler.configureAsyncInvoke(ONCE);
    const tick = { source: 'aws.events', time: EventField.time, build: this.build };
    new Rule(this, 'EveryMinute', {
      schedule: Schedule.rate(Duration.minutes(1)),
      targets: [new LambdaFunction(this.handler, { ...ONCE, event: RuleTargetInput.fromObject(tick) })],
    });
  }

  /** Runs it on a source's events too, and not only on the tick. */
  runOn(eventBus: IEventBus, source: string): void {
    const targets = [new LambdaFunction(this.handler, ONCE)];
    new Rule(this, 'OnEvent', { eventBus, eventPattern: { source: [source] }, targets });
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

/** Lets a function read the secrets that some options name. Values of other kinds are passed over. */
export function grantSecrets(handler: lambda.IFunction, values: readonly (string | undefined)[]): void {
  const resources = [...new Set(values.flatMap((value) => (value?.startsWith('arn:') ? value : [])))];
  if (resources.length === 0) return;
  handler.addToRolePolicy(new PolicyStatement({ actions: ['secretsmanager:GetSecretValue'], resources }));
}
