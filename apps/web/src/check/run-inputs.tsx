import type { ReactNode } from 'react';
import type { Check } from '../api/types';
import { DAY_MS, dayOf } from '../parts/format';
import { Field, type Values } from '../parts/form';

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

export function parametersIn(values: Values): Values {
  return Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) =>
      name.startsWith(PREFIX) ? [[name.slice(PREFIX.length), value]] : [],
    ),
  );
}

type Grain = NonNullable<Check['partition_grain']>;

const USUAL_DAYS: Record<Grain, number> = { hour: 7, day: 60, week: 182, month: 365 };

/** Up to the end of the last complete partition, unless changed. */
export function RangeInputs({ grain }: { grain: Grain }): ReactNode {
  const now = new Date();
  const daysBack =
    grain === 'month' ? now.getUTCDate() : grain === 'week' ? now.getUTCDay() || 7 : 1;
  const last = +now - daysBack * DAY_MS;
  return (
    <>
      <Field label="From">
        <input
          name="from"
          type="date"
          required
          max={dayOf(+now)}
          defaultValue={dayOf(last - (USUAL_DAYS[grain] - 1) * DAY_MS)}
        />
      </Field>
      <Field label="To">
        <input name="to" type="date" required max={dayOf(+now)} defaultValue={dayOf(last)} />
      </Field>
    </>
  );
}
