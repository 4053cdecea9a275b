import type { UseMutationResult } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { useFetch } from '../api/hooks';
import type { Connector, Suggestions } from '../api/types';
import { Dialog } from '../parts/dialog';
import { Field, type Values, valuesOf } from '../parts/form';
import { Empty, Failure, Loading } from '../parts/states';

interface Props {
  sources: readonly Connector[];
  /** Kept by the page, so that the list is still there for the next check. */
  suggest: UseMutationResult<Suggestions, Error, Values>;
  onUse: (yaml: string) => void;
  onClose: () => void;
}

export function SuggestionsDialog({ sources, suggest, onUse, onClose }: Props): ReactNode {
  const [source, setSource] = useState(suggest.variables?.source ?? sources[0]?.id ?? '');
  const tables = useFetch(
    'GET /connectors/{connector}/tables',
    source ? { params: { connector: source } } : null,
    { isLive: false },
  );
  return (
    <Dialog title="Start from suggestions" isWide onClose={onClose}>
      <p className="quiet">
        Assay profiles the table, and suggests the checks that its history bears out.
      </p>
      <form
        className="row bottom"
        onSubmit={(event) => {
          event.preventDefault();
          if (!suggest.isPending) {
            suggest.mutate(valuesOf(event.currentTarget));
          }
        }}
      >
        <Field label="Source">
          <select name="source" value={source} onChange={(event) => setSource(event.target.value)}>
            {sources.map(({ id }) => (
              <option key={id}>{id}</option>
            ))}
          </select>
        </Field>
        <Field label="Table">
          <input
            name="table"
            list="tables"
            required
            autoComplete="off"
            placeholder="schema.table"
            defaultValue={suggest.variables?.table}
          />
        </Field>
        <datalist id="tables">
          {tables.data?.items.slice(0, 2000).map((table) => (
            <option key={table} value={table} />
          ))}
        </datalist>
        <button className="primary" aria-busy={suggest.isPending}>
          Suggest checks
        </button>
      </form>
      <Failure error={suggest.error} />
      {suggest.isPending && <Loading />}
      {suggest.data?.notes.map((note) => (
        <p key={note} className="quiet">
          {note}
        </p>
      ))}
      {suggest.data?.items.length === 0 && <Empty title="Nothing to suggest for this table" />}
      <ul className="entries suggestions">
        {suggest.data?.items.map(({ name, remark, backtest, yaml }) => (
          <li key={name}>
            <div>
              {name}
              <p className="quiet">
                {remark}{' '}
                {backtest
                  ? `Would have fired ${backtest.fired.length} of ${backtest.judged} times.`
                  : 'Passes on the table as it is.'}
              </p>
            </div>
            <button aria-label={`Use: ${name}`} onClick={() => onUse(yaml)}>
              Use
            </button>
          </li>
        ))}
      </ul>
      <div className="row end">
        <button onClick={onClose}>Close</button>
      </div>
    </Dialog>
  );
}
