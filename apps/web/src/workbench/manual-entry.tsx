import { type ReactNode, useState } from 'react';
import { useFetch } from '../api/hooks';
import { ManualResultForm } from '../check/manual-result';
import { Dialog } from '../parts/dialog';
import { Field } from '../parts/form';
import { Empty, Loaded } from '../parts/states';

const MANUAL_CHECK = `cash count matches the till:
  query:
    type: manual
  condition:
    tolerance: 5
`;

export function ManualEntryDialog({
  onUse,
  onClose,
}: {
  onUse?: (yaml: string) => void;
  onClose: () => void;
}): ReactNode {
  const checks = useFetch('GET /quality/checks', { query: { check_type: 'manual', size: 1000 } });
  const [id, setId] = useState<string>();
  return (
    <Dialog title="Enter a manual result" onClose={onClose}>
      <Loaded from={checks}>
        {({ items }) => {
          const check = items.find((option) => option.id === id) ?? items[0];
          return check ? (
            <div className="stack">
              <Field label="Check">
                <select value={check.id} onChange={(event) => setId(event.target.value)}>
                  {items.map((option) => (
                    <option key={option.id} value={option.id}>
                      {option.name}
                    </option>
                  ))}
                </select>
              </Field>
              <ManualResultForm key={check.id} check={check} onClose={onClose} />
            </div>
          ) : (
            <>
              <Empty title="There are no manual checks yet">
                A check whose query has <code>type: manual</code> takes values that people enter.
              </Empty>
              <div className="row end">
                <button onClick={onClose}>Close</button>
                {onUse && (
                  <button className="primary" onClick={() => onUse(MANUAL_CHECK)}>
                    Write one
                  </button>
                )}
              </div>
            </>
          );
        }}
      </Loaded>
    </Dialog>
  );
}
