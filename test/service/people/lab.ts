import { HaizeaClient, PeopleClient } from '../../../lib/client/index.ts';
import { parseConfig } from '../../../lib/formats/config/load.ts';
import { quotaSettings } from '../../../lib/formats/config/quota-settings.ts';
import { readLocalSecret } from '../../../lib/local/secrets.ts';
import { createApi } from '../../../lib/service/api/handler.ts';
import { apiRules } from '../../../lib/service/api/rules.ts';
import { deliver } from '../../../lib/service/notify/delivery.ts';
import { hashOf } from '../../../lib/service/people/credentials.ts';
import { createEntrance } from '../../../lib/service/people/entrance.ts';
import { People } from '../../../lib/service/people/people.ts';
import { withSshKeys } from '../../../lib/service/people/ssh-keys.ts';
import { equalHosts, testService } from '../../support/service.ts';

export const URL_OF_LAB = 'https://lab.example/prod/app';
export const DAY_MS = 86_400_000;

/** A site in memory, on a manual clock. Each request meets a new instance, as it may on AWS. `root` has a token. */
export function memoryLab(configuration = '', ports = {}) {
  const config = parseConfig(configuration);
  const settings = { ...quotaSettings(config), endingSoonSeconds: config.service['ending-soon'] };
  const site = testService({ auto: true, settings, hosts: equalHosts(4, { CPU: 100, Memory: 1024, GPU: 1 }) });
  const { table, clock } = site;
  const service = withSshKeys(site.service, { table, config });
  const grants = new Map([[hashOf('root-token'), { id: 'root', administrator: true }]]);
  const warnings: string[] = [];
  const warn = (message, error) => warnings.push(`${message} ${error ?? ''}`);
  const shared = { config, url: URL_OF_LAB, table, clock, grants, readSecret: readLocalSecret, warn, ...ports };
  const onError = (error) => console.error(error);

  /** Calls the entrance or, given a caller, the API as IAM's callers do. */
  async function fetch(address: string, { method = 'GET', headers = {}, body } = {}, caller?) {
    const { pathname, searchParams: query } = new URL(address);
    const people = new People(shared);
    const api = createApi({ sites: [{ service, rules: apiRules(config) }], people, clock, onError });
    const entrance = createEntrance({ api, people, page: async () => ({ headers: {}, body: 'page' }), onError });
    const request = { method, path: pathname.slice('/prod/app'.length), query, headers, body };
    const response = await (caller ? api(request, caller) : entrance(request));
    return new Response(response.body, response);
  }

  function clientWith(headers: Record<string, string>, caller?) {
    const send = (address, init) => fetch(address, { ...init, headers: { ...init.headers, ...headers } }, caller);
    const client = new HaizeaClient({ url: URL_OF_LAB, fetch: send, retries: 0 });
    return Object.assign(client, { people: new PeopleClient(client) });
  }

  const bearer = (token: string) => clientWith({ authorization: `Bearer ${token}` });
  const root = bearer('root-token');

  /** A browser that opens a link, or is given a token. */
  async function open(link: string) {
    const body = JSON.stringify({ secret: link.split('/').at(-1) });
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${URL_OF_LAB}/v1/auth/session`, { method: 'POST', headers, body });
    const setCookie = response.headers.get('set-cookie') ?? '';
    const cookie = setCookie.split(';')[0];
    return Object.assign(clientWith({ cookie, origin: 'https://lab.example' }), { cookie, setCookie });
  }

  return {
    ...site,
    ...{ fetch, clientWith, bearer, root, open, grants, warnings },
    join: async (id: string) => open((await root.people.invite({ id })).url),
    deliver: (limits?) => deliver({ service, config, people: new People(shared) }, limits),
  };
}
