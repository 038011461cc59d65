import { Duration, Stack } from 'aws-cdk-lib';
import { Alarm, type AlarmProps, ComparisonOperator, Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import { Construct } from 'constructs';
import { METRIC_NAMESPACE, type MetricName } from '../lib/aws/names.ts';
import type { ServiceQueue } from './queue.ts';

const PERIOD = Duration.minutes(5);

interface Watch {
  readonly metric: Metric;
  readonly statistic: 'Sum' | 'Maximum';
  /** The alarm goes off when the statistic of five minutes is above this. */
  readonly above: number;
  readonly meaning: string;
}

/** A deployment's alarms, and the topic that they all notify. `docs/guides/running/aws-operations.md` says what to do about each. */
export class Alarms extends Construct {
  readonly topic: Topic;

  constructor(
    scope: Construct,
    private readonly deployment: string,
    email: string | undefined,
  ) {
    super(scope, 'Alarms');
    this.topic = new Topic(this, 'Topic', { enforceSSL: true });
    // Enforcing TLS replaces the topic's default policy, which is what let CloudWatch publish.
    this.topic.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
        actions: ['sns:Publish'],
        resources: [this.topic.topicArn],
        conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(this).account } },
      }),
    );
    if (email !== undefined) this.topic.addSubscription(new EmailSubscription(email));
  }

  watch(name: string, { metric, statistic, above, meaning }: Watch): void {
    this.add(name, meaning, {
      metric: metric.with({ statistic, period: PERIOD }),
      threshold: above,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
  }

  watchDeadLetters(name: string, { deadLetters }: ServiceQueue): void {
    const metric = deadLetters.metricApproximateNumberOfMessagesVisible();
    const meaning = 'Messages were set aside in a dead-letter queue.';
    this.watch(`${name}-dead-letters`, { metric, statistic: 'Maximum', above: 0, meaning });
  }

  watchThrottles(name: string, handler: IFunction): void {
    const meaning = 'Lambda turned an invocation away for want of concurrency.';
    this.watch(`${name}-throttles`, { metric: handler.metricThrottles(), statistic: 'Sum', above: 0, meaning });
  }

  watchDeliveries(site: string): void {
    this.add(`${site}-delivery`, 'Mail or a webhook has been failing for a quarter of an hour.', {
      metric: this.siteMetric(site, 'FailingDeliveries').with({ statistic: 'Maximum', period: PERIOD }),
      threshold: 1,
      evaluationPeriods: 3,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
  }

  watchPasses(site: string): void {
    const metric = (name: MetricName) => this.siteMetric(site, name);
    this.watch(`${site}-configuration`, {
      metric: metric('ConfigurationFaults'),
      statistic: 'Sum',
      above: 0,
      meaning: "The site has kept its old configuration. The pass's log says why.",
    });
    this.watch(`${site}-clock`, {
      metric: metric('ClockFaults'),
      statistic: 'Sum',
      above: 0,
      meaning: "The site's time and the clock disagree.",
    });
    this.watch(`${site}-failed-passes`, {
      metric: metric('FailedPasses'),
      statistic: 'Sum',
      above: 2,
      meaning: 'Three or more passes failed in five minutes.',
    });
    this.watch(`${site}-start-lateness`, {
      metric: metric('StartLateness'),
      statistic: 'Maximum',
      above: 10_000,
      meaning: 'A lease was started more than 10 seconds after its time.',
    });
    // Every pass reports this metric, the sweep of an idle site included.
    this.add(`${site}-no-passes`, 'No pass has succeeded for ten minutes.', {
      metric: metric('LiveLeases').with({ statistic: 'SampleCount', period: PERIOD }),
      threshold: 1,
      comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
      evaluationPeriods: 2,
      treatMissingData: TreatMissingData.BREACHING,
    });
  }

  private siteMetric(site: string, metricName: MetricName): Metric {
    return new Metric({ namespace: METRIC_NAMESPACE, metricName, dimensionsMap: { service: this.deployment, site } });
  }

  private add(name: string, alarmDescription: string, props: AlarmProps): void {
    const alarm = new Alarm(this, name, { alarmName: `${this.deployment}-${name}`, alarmDescription, ...props });
    alarm.addAlarmAction(new SnsAction(this.topic));
  }
}
