import type { AllowancesView } from '../../client/index.ts';
import type { Time } from '../../core/index.ts';
import { hoursOf } from '../../core/model/hours.ts';
import { Meter } from '../../report/browser/parts.tsx';
import { describeHours, describeResources, roughly } from '../../report/chart/words.ts';
import { useApp } from '../app/context.ts';
import { useLive } from '../app/live.ts';
import { describeTime } from '../app/wire.ts';

type Allowance = AllowancesView['allowances'][number];

/** What the reader's quotas leave them, in the budget period of `at` or else the present one. */
export function Allowances({ at }: { at?: Time }) {
  const { client, revision } = useApp();
  const { value } = useLive((signal) => client.allowances({ at }, { signal }), [at, revision]);
  if (!value?.allowances.some((allowance) => allowance.budget || limitsOf(allowance).length > 0)) return null;
  return (
    <section class="allowances" aria-label="What you have left">
      {value.allowances.map((allowance) => (
        <OneQuota key={allowance.group ?? ''} allowance={allowance} />
      ))}
    </section>
  );
}

function OneQuota({ allowance }: { allowance: Allowance }) {
  const { now } = useApp();
  const { group, budget } = allowance;
  const hours = (name: string, amount: number) => (Math.floor(hoursOf(name, amount) * 10) / 10).toLocaleString('en-US');
  const limits = limitsOf(allowance);
  return (
    <>
      {budget &&
        Object.entries(budget.total).map(([name, total]) => (
          <div key={name}>
            <p>
              {group ? <bdi>Group {group} has</bdi> : 'You have'}{' '}
              <strong>
                {hours(name, budget.left[name])} of {hours(name, total)} {describeHours(name)}
              </strong>{' '}
              left
            </p>
            <Meter fraction={budget.left[name] / total} />
          </div>
        ))}
      <p class="muted">
        {budget && `Renews ${describeTime(budget.end, now)}. `}
        {limits.length > 0 && <bdi>{`${group ? `Group ${group}` : 'You'} may book ${limits.join(', ')}.`}</bdi>}
      </p>
    </>
  );
}

function limitsOf({ maxDurationSeconds, maxAdvanceSeconds, maxHeld }: Allowance): string[] {
  return [
    maxDurationSeconds && `up to ${roughly(maxDurationSeconds)} at a time`,
    maxHeld && describeResources(maxHeld) && `${describeResources(maxHeld)} at once`,
    maxAdvanceSeconds && `${roughly(maxAdvanceSeconds)} ahead`,
  ].filter((limit): limit is string => Boolean(limit));
}
