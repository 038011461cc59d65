import { emailAddress } from '../../formats/addresses.ts';
import type { Config } from '../../formats/config/schema.ts';
import type { Person } from './person.ts';

type Rules = Pick<Config, 'people' | 'api'>;

/** Whether an invitation or the operator's lists let somebody in. It is asked at every request, not only at sign-in. */
export function isAdmitted({ removed, invited, identity }: Person, { people, api }: Rules): boolean {
  if (removed) return false;
  if (invited) return true;
  if (!identity || identity.issuer !== people.issuer) return false;
  const { email, groups } = identity;
  const names = [email, email.slice(email.indexOf('@')), ...groups.map((group) => `group:${group}`)];
  return (
    names.some((name) => people.admit.includes(name)) || api.administrators.some((id) => emailAddress(id) === email)
  );
}

/** Whether somebody was let in and no longer is. They get no mail, their calendar stops, and no VM gets their keys. */
export function isShutOut(person: Person, rules: Rules): boolean {
  return person.removed === true || (person.identity !== undefined && !isAdmitted(person, rules));
}
