import type { ReactNode } from 'react';
import type { Check } from '../api/types';
import { Field, type Values } from '../parts/form';
import { DAY_MS, dayOf } from '../parts/format';

/** Sets the inputs of a check's parameters apart from the other inputs of their form. */
const PREFIX = 'parameter ';

export function ParameterInputs({ parameters }: Pick<Check, 'parameters'>): ReactNode {
  return parameters.map(({ name, type, default: fallback, required, description }) => (
    <Field key={name} label={name} hint={description}>
      <input
        name={PREFIX + name}
        required={required || fallback === null}
        placeholder={required || fallback === null ? type : String(fallback)}
      />
    </Field>
  ));
}

/** Picks the values of `ParameterInputs` out of a form's values. */
export function parametersIn(values: Values): Values {
  const entries = Object.entries(values).filter(([name]) => name.startsWith(PREFIX));
  return Object.fromEntries(entries.map(([name, value]) => [name.slice(PREFIX.length), value]));
}

type Grain = NonNullable<Check['partition_grain']>;

const DEFAULT_DAYS: Record<Grain, number> = { hour: 7, day: 60, week: 182, month: 365 };

/** How many days ago the last complete partition ended. Weeks end on Sunday. */
function daysSinceLastPartition(grain: Grain, now: Date): number {
  switch (grain) {
    case 'month':
      return now.getUTCDate();
    case 'week':
      return now.getUTCDay() || 7;
    default:
      return 1;
  }
}

/** A range of days, which by default ends with the last complete partition. */
export function RangeInputs({ grain }: { grain: Grain }): ReactNode {
  const now = new Date();
  const today = dayOf(now.getTime());
  const last = now.getTime() - daysSinceLastPartition(grain, now) * DAY_MS;
  return (
    <>
      <Field label="From">
        <input
          name="from"
          type="date"
          required
          max={today}
          defaultValue={dayOf(last - (DEFAULT_DAYS[grain] - 1) * DAY_MS)}
        />
      </Field>
      <Field label="To">
        <input name="to" type="date" required max={today} defaultValue={dayOf(last)} />
      </Field>
    </>
  );
}
