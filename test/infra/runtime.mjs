// Stands in for Lambda's runtime: loads the bundle in the working directory and invokes it for its parent process.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const [file, name] = process.env._HANDLER.split('.');
const loading = import(pathToFileURL(resolve(`${file}.mjs`)).href);

process.on('disconnect', () => process.exit());
process.on('message', async ({ id, event, timeoutMs }) => {
  const handler = (await loading)[name];
  const deadlineMs = Date.now() + timeoutMs;
  const context = { functionName: 'test', awsRequestId: '1', getRemainingTimeInMillis: () => deadlineMs - Date.now() };
  const answer = await handler(event, context).then(
    (result) => ({ result }),
    (error) => ({ error: error.stack }),
  );
  process.send({ id, ...answer });
});
