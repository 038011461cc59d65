import { useState } from 'preact/hooks';
import { figure } from '../../chart/words.ts';
import {
  type ChangedLease,
  EFFECT_WORDS,
  effectsSentence,
  type FigurePair,
  fateText,
  figureCells,
  type WhatIfData,
} from '../../what-if-difference.ts';
import { Dates } from '../dates.ts';
import { mount, pageData } from '../dom.ts';
import { Scroller } from '../parts.tsx';
import { Schedule } from '../report/schedule.tsx';

const SIDES = { unchanged: 'As it is', changed: 'Changed' } as const;
const ROWS_AT_A_TIME = 200;

function WhatIf({ data, dates }: { data: WhatIfData; dates: Dates }) {
  const { site, from, to, changes, notes, figures, leases } = data.difference;
  const [side, setSide] = useState<keyof typeof SIDES>('changed');
  return (
    <>
      <header>
        <p class="eyebrow">Haizea what-if</p>
        <h1>{to === undefined ? `Site ${site} from now` : `The past of site ${site}, again`}</h1>
        <p class="muted">
          {to === undefined ? `From ${dates.moment(from)}` : dates.range(from, to)} ({dates.zone})
        </p>
        <ul class="settings" aria-label="Changes">
          {(changes.length > 0 ? changes : ['No change']).map((change) => (
            <li key={change}>{change}</li>
          ))}
        </ul>
      </header>
      <main>
        {notes.map((note) => (
          <p class="notice" key={note}>
            {note}
          </p>
        ))}
        <div class="pair">
          <Figures figures={figures} />
          <Leases leases={leases} dates={dates} />
        </div>
        <fieldset class="sides">
          <legend>The schedule</legend>
          {(['unchanged', 'changed'] as const).map((one) => (
            <label key={one}>
              <input type="radio" name="side" checked={side === one} onChange={() => setSide(one)} /> {SIDES[one]}
            </label>
          ))}
        </fieldset>
        <Schedule data={data[side]} dates={dates} />
      </main>
    </>
  );
}

function toneOf({ better, unchanged = 0, changed = 0 }: FigurePair): string {
  return better === undefined ? '' : changed > unchanged === (better === 'higher') ? 'good' : 'bad';
}

function Figures({ figures }: { figures: readonly FigurePair[] }) {
  return (
    <section class="card" aria-label="Figures">
      <h2>Figures</h2>
      <Scroller label="Figures of both runs">
        <table class="figures">
          <thead>
            <tr>
              {['Figure', SIDES.unchanged, SIDES.changed, 'Difference'].map((title) => (
                <th scope="col" key={title}>
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {figures.map((pair) => {
              const [unchanged, changed, difference] = figureCells(pair);
              return (
                <tr key={pair.label}>
                  <th scope="row">{pair.label}</th>
                  <td>{unchanged}</td>
                  <td>{changed}</td>
                  <td>{difference && <span class={`tag ${toneOf(pair)}`}>{difference}</span>}</td>
                </tr>
              );
            })}
          </tbody>
        </table>
      </Scroller>
    </section>
  );
}

function Leases({ leases, dates }: { leases: readonly ChangedLease[]; dates: Dates }) {
  const effects = [...new Set(leases.map(({ effect }) => effect))];
  const [effect, setEffect] = useState(effects.at(0));
  const [most, setMost] = useState(ROWS_AT_A_TIME);
  const rows = leases.filter((lease) => lease.effect === effect);
  return (
    <section class="card" aria-label="Leases">
      <div class="bar">
        <h2>Leases</h2>
        {effects.length > 1 && (
          <select
            aria-label="Which leases"
            onChange={({ currentTarget }) => setEffect(effects[currentTarget.selectedIndex])}
          >
            {effects.map((one) => (
              <option key={one}>Those that would {EFFECT_WORDS[one]}</option>
            ))}
          </select>
        )}
      </div>
      <p>{effectsSentence(leases)}</p>
      {rows.length > 0 && (
        <Scroller label="Leases that fare otherwise" tall>
          <table class="fates">
            <thead>
              <tr>
                {['Lease', SIDES.unchanged, SIDES.changed].map((title) => (
                  <th scope="col" key={title}>
                    {title}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.slice(0, most).map((lease) => (
                <LeaseRow key={lease.id} lease={lease} dates={dates} />
              ))}
            </tbody>
          </table>
          {rows.length > most && (
            <button type="button" onClick={() => setMost(Infinity)}>
              Show all {figure(rows.length)}
            </button>
          )}
        </Scroller>
      )}
    </section>
  );
}

function LeaseRow({
  lease: { id, owner, name, effect, unchanged, changed },
  dates,
}: {
  lease: ChangedLease;
  dates: Dates;
}) {
  return (
    <tr>
      <th scope="row">
        {id} <bdi>{owner}</bdi> <bdi class="muted">{name}</bdi>
      </th>
      {[unchanged, changed].map((fate, i) => (
        <td key={i} title={fate.reason}>
          {fateText(fate, effect, (time) => dates.moment(time))}
        </td>
      ))}
    </tr>
  );
}

mount(<WhatIf data={pageData()} dates={new Dates(false)} />);
