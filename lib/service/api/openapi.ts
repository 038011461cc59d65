import { z } from 'zod';
import { MAX_KEY_LENGTH } from '../requests/operation.ts';
import { isPublic } from './http.ts';
import type { Route } from './route.ts';
import * as responses from './schemas/responses.ts';

type Schema = z.core.JSONSchema.BaseSchema;

/** The OpenAPI 3.1 document of some routes, from the schemas that validate them. */
export function openApiDocument(routes: readonly Route[]) {
  const components = new Components();
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    paths[`/v1${route.path}`] ??= {};
    paths[`/v1${route.path}`][route.method.toLowerCase()] = operationOf(route, components);
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'haizea-serverless',
      version: '1',
      description:
        'Leases of virtual machines. Later releases may add routes, fields and values, so ignore unknown ones.',
      license: { name: 'Apache-2.0', identifier: 'Apache-2.0' },
    },
    servers: [{ url: '..', description: 'The server that served this document.' }],
    security: [{ sigv4: [] }, { token: [] }, {}],
    paths,
    components: {
      schemas: components.schemas,
      securitySchemes: {
        sigv4: { type: 'apiKey', in: 'header', name: 'Authorization', description: 'On AWS: Signature Version 4.' },
        token: { type: 'http', scheme: 'bearer', description: "From `haizea login`, or a daemon's token file." },
      },
    },
  };
}

/** Converts schemas, and gathers those that have an id. */
class Components {
  readonly schemas: Record<string, Schema> = {};

  of(schema: z.ZodType): Schema {
    // Wrapped, so that a schema with an id always becomes a reference.
    const converted = z.toJSONSchema(z.object({ it: schema }), {
      io: 'input',
      override: ({ jsonSchema }) => {
        delete jsonSchema.readOnly;
        if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      },
    });
    const { properties, $defs } = JSON.parse(
      JSON.stringify(converted).replaceAll('"#/$defs/', '"#/components/schemas/'),
    );
    Object.assign(this.schemas, $defs);
    return properties.it;
  }
}

function operationOf(route: Route, components: Components) {
  const { operationId, tag, summary, body, takesXml } = route;
  const content = body && {
    'application/json': { schema: components.of(body) },
    ...(takesXml && { 'application/xml': { schema: { type: 'string', description: "Haizea's `<lease>` element." } } }),
  };
  return {
    operationId,
    tags: [tag],
    summary,
    ...(isPublic(`/v1${route.path}`) && { security: [] }),
    parameters: parametersOf(route, components),
    ...(content && { requestBody: { required: true, content } }),
    responses: responsesOf(route, components),
  };
}

function parametersOf({ path, query, changes }: Route, components: Components): object[] {
  const parameters: object[] = [];
  const inPath = /\{(\w+)\}/.exec(path)?.[1];
  if (inPath) {
    const schema = inPath === 'id' ? { type: 'integer', minimum: 1 } : { type: 'string' };
    parameters.push({ name: inPath, in: 'path', required: true, schema });
  }
  for (const [name, field] of Object.entries(query.shape)) {
    const { description, ...schema } = components.of(field);
    parameters.push({ name, in: 'query', description, schema, ...(schema.type === 'array' && { explode: false }) });
  }
  if (changes) {
    const description = 'Calls by one caller with one key take effect once.';
    const schema = { type: 'string', minLength: 1, maxLength: MAX_KEY_LENGTH };
    parameters.push({ name: 'Idempotency-Key', in: 'header', description, schema });
  }
  return parameters;
}

function responsesOf({ response, changes }: Route, components: Components) {
  const answer = (description: string, type: string, schema: z.ZodType) => ({
    description,
    content: { [type]: { schema: components.of(schema) } },
  });
  const failure = answer('An error.', 'application/problem+json', responses.problem);
  if (typeof response === 'string') return { 200: answer('The file.', response, z.string()), default: failure };
  if (!changes) return { 200: answer('The answer.', 'application/json', response), default: failure };
  return {
    200: answer('With `wait`: it was accepted. With `dryRun`: either verdict.', 'application/json', response),
    202: answer('It is stored and will be decided.', 'application/json', response),
    409: answer('With `wait`: it was refused.', 'application/problem+json', responses.refusal),
    default: failure,
  };
}
