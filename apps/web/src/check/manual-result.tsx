import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import { send } from '../api/client';
import { useAction } from '../api/hooks';
import type { Check } from '../api/types';
import { Field, Form, type Values } from '../parts/form';
import { ParameterInputs, parametersIn } from './run-inputs';

export function ManualResultForm({
  check,
  onClose,
}: {
  check: Check;
  onClose: () => void;
}): ReactNode {
  const [, navigate] = useLocation();
  const enter = useAction(
    ({ value, note, ds, ...rest }: Values) =>
      send('POST /quality/checks/{id}/push', {
        params: { id: check.id },
        body: { actual_value: value, execution_message: note, ds, parameters: parametersIn(rest) },
      }),
    (execution) => {
      onClose();
      navigate(`/checks/${check.id}?result=${execution.id}`);
    },
  );
  return (
    <Form action={enter} submit="Save result" onSubmit={enter.mutate} onCancel={onClose}>
      <Field label="Value" hint="It is judged by the check, and alerts like any other result.">
        <input name="value" type="number" step="any" required />
      </Field>
      {check.partition_grain && (
        <Field label="For" hint={`In UTC. By default, the last complete ${check.partition_grain}.`}>
          <input name="ds" type={check.partition_grain === 'hour' ? 'datetime-local' : 'date'} />
        </Field>
      )}
      <ParameterInputs parameters={check.parameters} />
      <Field label="Note">
        <input name="note" maxLength={2000} />
      </Field>
    </Form>
  );
}
