import type { ReactNode } from 'react';
import { Failure } from './states';

export type Values = Record<string, string>;

interface FormProps {
  action: { isPending: boolean; error: Error | null };
  submit: string;
  onSubmit: (values: Values) => void;
  onCancel?: () => void;
  children: ReactNode;
}

/** The values of a form's named inputs, without the empty ones. */
export function valuesOf(form: HTMLFormElement): Values {
  return Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== '')) as Values;
}

export function Form({ action, submit, onSubmit, onCancel, children }: FormProps): ReactNode {
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        if (!action.isPending) {
          onSubmit(valuesOf(event.currentTarget));
        }
      }}
    >
      {children}
      <Failure error={action.error} />
      <div className="row end">
        {onCancel && (
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        )}
        <button className="primary" aria-busy={action.isPending}>
          {submit}
        </button>
      </div>
    </form>
  );
}

export function Field({
  label,
  hint,
  children,
}: {
  label: string;
  hint?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div className="field">
      <label>
        <span>{label}</span>
        {children}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}
