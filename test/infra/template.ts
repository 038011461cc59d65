import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const REGION = 'eu-west-1';
const ACCOUNT = '123456789012';

const PSEUDO = {
  'AWS::Region': REGION,
  'AWS::AccountId': ACCOUNT,
  'AWS::Partition': 'aws',
  'AWS::URLSuffix': 'amazonaws.com',
};

export const queueUrl = (name) => `https://sqs.${REGION}.amazonaws.com/${ACCOUNT}/${name}`;
export const arn = (service, resource) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;

/** What `Ref` and the attribute `Arn` give for a resource. */
function identify(id, { Type, Properties }) {
  const { QueueName, Name, StageName } = Properties ?? {};
  if (Type === 'AWS::SQS::Queue') return { ref: queueUrl(QueueName), arn: arn('sqs', QueueName) };
  if (Type === 'AWS::DynamoDB::Table') return { ref: id, arn: arn('dynamodb', `table/${id}`) };
  if (Type === 'AWS::Events::EventBus') return { ref: Name, arn: arn('events', `event-bus/${Name}`) };
  return { ref: StageName ?? id, arn: id };
}

/** A synthesized stack, with its references filled in as CloudFormation would. */
export class Template {
  readonly resources;
  readonly outputs;

  constructor(
    readonly folder: string,
    stack = 'Haizea',
  ) {
    const { Resources, Outputs } = JSON.parse(readFileSync(join(folder, `${stack}.template.json`), 'utf8'));
    const resolve = (_key, value) => {
      if (value?.Ref)
        return PSEUDO[value.Ref] ?? (Resources[value.Ref] && identify(value.Ref, Resources[value.Ref]).ref);
      const [id, attribute] = value?.['Fn::GetAtt'] ?? [];
      if (attribute === 'RootResourceId') return '';
      if (id) return Resources[id].Properties[attribute] ?? identify(id, Resources[id]).arn;
      return value?.['Fn::Join'] ? value['Fn::Join'][1].join(value['Fn::Join'][0]) : value;
    };
    const resolved = JSON.parse(JSON.stringify({ Resources, Outputs }), resolve);
    this.resources = Object.entries(resolved.Resources).map(([id, { Properties, ...rest }]) => ({
      id,
      ...rest,
      ...Properties,
    }));
    this.outputs = Object.fromEntries(Object.entries(resolved.Outputs ?? {}).map(([name, { Value }]) => [name, Value]));
  }

  /** @param type Without `AWS::`. */
  all(type: string) {
    return this.resources.filter(({ Type }) => Type === `AWS::${type}`);
  }

  /** The resource of a type whose logical id contains `part`. */
  one(type: string, part = '') {
    const found = this.all(type).filter(({ id }) => id.includes(part));
    if (found.length !== 1) throw new Error(`${found.length} resources of type ${type} match "${part}"`);
    return found[0];
  }

  queue(suffix: string) {
    return this.all('SQS::Queue').find(({ QueueName }) => QueueName.endsWith(suffix));
  }

  /** The statements of a role or a managed policy, one for each action and resource. */
  rightsOf(id: string) {
    return [...this.all('IAM::Policy'), ...this.all('IAM::ManagedPolicy')]
      .filter((policy) => policy.id === id || policy.Roles?.includes(id))
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
      .flatMap(({ Action, Resource, Condition }) =>
        [Action].flat().flatMap((action) =>
          [Resource].flat().map((resource) => ({
            action,
            resource,
            partitions: Condition?.['ForAllValues:StringEquals']?.['dynamodb:LeadingKeys'],
            sender: Condition?.StringEquals?.['ses:FromAddress'],
          })),
        ),
      );
  }
}
