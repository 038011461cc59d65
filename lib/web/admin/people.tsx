import { useState } from 'preact/hooks';
import type { PeopleClient, PersonView } from '../../client/index.ts';
import { counted } from '../../report/chart/words.ts';
import { useChange } from '../app/change.ts';
import { useApp } from '../app/context.ts';
import { useLive } from '../app/live.ts';
import { describeTime } from '../app/wire.ts';
import { Confirm } from '../parts/confirm.tsx';
import { Copy } from '../parts/copy.tsx';
import { Check, Field, submitted } from '../parts/inputs.tsx';
import { Failure, Pending } from '../parts/notices.tsx';
import { MOST_ROWS, matching, SearchBox, Table } from '../parts/table.tsx';

const STATUS_TAGS = { invited: ['Invited', 'calm'], active: ['Active', 'good'], removed: ['Removed', ''] };

/** What to tell the administrator, and a link for them to pass on. */
interface Done {
  readonly text: string;
  readonly url?: string;
}

export function PeopleView() {
  const { people, site, now } = useApp();
  const { result, error, run } = useChange<Done>();
  const { value: everyone, error: failure } = useLive(() => people.people(), [result]);
  const [administrator, setAdministrator] = useState(false);
  const [search, setSearch] = useState('');
  const invite = (who: Parameters<PeopleClient['invite']>[0], form?: HTMLFormElement) =>
    run(async () => {
      const { person, url, mailed } = await people.invite(who);
      form?.reset();
      setAdministrator(false);
      return { text: `${person.id} is invited. ${mailed ? 'They have been mailed' : 'Send them'} this link.`, url };
    });
  const remove = ({ id }: PersonView) =>
    run(async () => {
      const { liveLeases } = await people.remove(id);
      return { text: `${id} is removed.${liveLeases > 0 ? ` They still have ${counted(liveLeases, 'lease')}.` : ''}` };
    });
  const found = matching(everyone ?? [], search, ({ id, email, status }) => [id, email, status]);
  return (
    <div class="stack narrow">
      <section class="card" aria-label="Invite">
        <h2>Invite someone</h2>
        <form class="stack" onSubmit={submitted((field, form) => invite({ id: field('id'), administrator }, form))}>
          <div class="inline">
            <Field label="E-mail address or name" name="id" required autocapitalize="off" />
            <button type="submit" class="primary">
              Invite
            </button>
          </div>
          <Check checked={administrator} onValue={setAdministrator}>
            As an administrator
          </Check>
        </form>
        <Failure error={error} />
        {result && (
          <div class="notice good" role="status">
            <p>{result.text}</p>
            {result.url && <Copy text={result.url} what="the link" />}
          </div>
        )}
      </section>
      <section class="card" aria-label="People">
        <div class="bar">
          <h2>
            People <span class="muted">{everyone && found.length}</span>
          </h2>
          <SearchBox label="Find a person" onValue={setSearch} />
        </div>
        {!everyone && <Pending error={failure} />}
        {everyone && (
          <Table
            rows={found.slice(0, MOST_ROWS)}
            keyOf={({ id }) => id}
            empty="Nobody here yet."
            columns={{
              Person: ({ id, administrator }) => (
                <>
                  <bdi>{id}</bdi> {administrator && <span class="muted">administrator</span>}
                </>
              ),
              Status: ({ status }) => <span class={`tag ${STATUS_TAGS[status][1]}`}>{STATUS_TAGS[status][0]}</span>,
              'Last signed in': ({ lastSignInAt }) => lastSignInAt && describeTime(lastSignInAt, now),
              ' Actions': (person) => (
                <div class="buttons">
                  <button
                    type="button"
                    onClick={() => invite({ id: person.id, email: person.email, administrator: person.administrator })}
                  >
                    Invite again
                  </button>
                  {person.status !== 'removed' && person.id !== site.caller.id && (
                    <Confirm
                      label="Remove"
                      question={`Remove ${person.id}?`}
                      answers={{ 'Yes, remove': () => remove(person) }}
                    >
                      They are signed out and their tokens stop working. Their leases stay until you give them back.
                    </Confirm>
                  )}
                </div>
              ),
            }}
          />
        )}
      </section>
    </div>
  );
}
