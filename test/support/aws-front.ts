import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { startEmulators } from '../../lib/aws/emulators.ts';

/** An answer of the error type `type`. */
export const awsError = (type: string, message = type) => ({ status: 400, body: { __type: type, message } });

/**
 * The emulators behind a loopback server that shows each call to `front.intercept(call, forward)`. That answers with
 * `{ status, body }`, or with `'drop'` to cut the connection.
 */
export async function startFront() {
  const emulators = await startEmulators();
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    // SES is the one service here that names its actions by their paths.
    const target = String(
      request.headers['x-amz-target'] ?? (request.url.endsWith('/outbound-emails') && 'SES.SendEmail'),
    );
    const [service, action] = target.split('.');
    const authorization = request.headers.authorization ?? '';
    const call = { service, action, input: await json(request), accessKey: /=(\w+)\//.exec(authorization)?.[1] };
    const forward = async (input = call.input) => {
      const headers = { 'content-type': 'application/x-amz-json-1.0', 'x-amz-target': target, authorization };
      const answer = await fetch(emulators.endpoint, {
        method: 'POST',
        headers: { ...headers, 'x-amz-date': String(request.headers['x-amz-date']) },
        body: JSON.stringify(input),
      });
      return { status: answer.status, body: await answer.json() };
    };
    front.calls.push(call);
    const answer = await Promise.resolve(front.intercept(call, forward)).catch(() => 'drop');
    if (answer === 'drop') response.destroy();
    else response.writeHead(answer.status ?? 200).end(JSON.stringify(answer.body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const front = {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Reaches the emulators unseen. */
    directEndpoint: emulators.endpoint,
    calls: [],
    intercept: (_call, forward) => forward(),
    reset() {
      front.calls = [];
      front.intercept = (_call, forward) => forward();
    },
    async stop() {
      server.close().closeAllConnections();
      await emulators.stop();
    },
  };
  return front;
}
