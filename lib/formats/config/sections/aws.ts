import { FormatError, quote } from '../../errors.ts';
import { type Kind, listOf, oneOf, option, optional, whole } from '../option.ts';

function matching(syntax: string, pattern: RegExp, cure: string): Kind<string> {
  return {
    syntax,
    parse(value) {
      if (pattern.test(value)) return value;
      throw new FormatError(`${quote(value)} is not a valid ${syntax}. ${cure}`);
    },
  };
}

/** Only a whole ARN, with the six characters that Secrets Manager appends, can be allowed without a wildcard. */
export const SECRET_ARN = /^arn:[\w-]+:secretsmanager:[\w-]+:\d{12}:secret:.+-[A-Za-z0-9]{6}$/;
const FIND_ID = '"aws sts get-caller-identity" prints yours as UserId.';

const stackName = matching('stack name', /^[A-Za-z][A-Za-z0-9-]{0,127}$/, 'Use letters, digits and "-".');
const tableName = matching('table name', /^[\w.-]{3,255}$/, 'Give the name, not the ARN.');
const email = matching('e-mail address', /^[^@\s]+@[^@\s]+$/, 'Write it as name@example.org.');
const roleId = matching('role id', /^AROA[A-Z0-9]+$/, 'Find it with "aws iam get-role --query Role.RoleId".');
const naming = matching('`NAME=ID`', /^[^=]+=(?:A[A-Z0-9]{15,}|\d{12})(?::.+)?$/, `Write alice=AIDA...; ${FIND_ID}`);
const subnetId = matching('subnet id', /^subnet-[0-9a-f]{8,17}$/, 'Write it as subnet-0123abcd.');
const groupId = matching('security group id', /^sg-[0-9a-f]{8,17}$/, 'Write it as sg-0123abcd.');
const secretArn = matching(
  'secret ARN',
  SECRET_ARN,
  'Give the whole ARN that "aws secretsmanager describe-secret" prints.',
);

const days = oneOf('1', '3', '5', '7', '14', '30', '60', '90', '120', '150', '180', '365', '731', '1827', '3653');

export const aws = {
  about:
    'The [deployment on AWS](../guides/running/aws.md). The `bridge` options belong to one site; the others apply to the whole deployment and go in its first file.',
  options: {
    stack: option(stackName, 'Haizea', 'The CloudFormation stack. Another name is another deployment.'),
    table: optional(tableName, 'An existing table to use instead of creating one, such as a restored backup.'),
    'requests-per-second': option(
      whole(1, 10_000),
      '100',
      "The API's limit, for all callers. Some regions allow at most 2500.",
    ),
    concurrency: option(
      whole(0, 100_000),
      '200',
      'The calls that the API serves at once, waiting ones included. The stack reserves that, and enough for its other functions. `0` reserves nothing, for a new account with a low quota.',
    ),
    memory: option(whole(256, 10_240), '1024', 'The MB of the API and pass functions, which keep sites in memory.'),
    'log-days': option(days, '30', 'How long logs are kept.'),
    'alarm-email': optional(email, 'Who is told of alarms.'),
    owners: optional(listOf(naming), 'Readable owner names for IAM ids. Several ids may share a name.'),
    'personal-roles': optional(listOf(roleId), 'Roles in which each session name is an owner of its own.'),
    'administrator-roles': optional(listOf(roleId), 'Roles whose every session is an administrator of every site.'),
    bridge: option(
      oneOf('agent', 'lambda'),
      'agent',
      'Under `mode: opennebula`: whether you run `haizea bridge`, or the stack runs the bridge as a function.',
    ),
    'bridge-subnets': optional(listOf(subnetId), 'The subnets from which the bridge function reaches `oned`.'),
    'bridge-security-groups': optional(listOf(groupId), "The bridge function's security groups."),
    'bridge-secret': optional(secretArn, "The secret that holds OpenNebula's `user:password`."),
  },
};
