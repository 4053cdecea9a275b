import type { ReactNode } from 'react';
import type { Result } from '../api/types';
import { counted } from '../parts/format';
import { toCsv } from './csv';

const MAX_SHOWN = 100;

function download(name: string, text: string): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([text], { type: 'text/csv;charset=utf-8' }));
  link.download = `${name.replace(/[^\p{L}\p{N}]+/gu, '-').slice(0, 100)}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function FailedRows({ result }: { result: Result }): ReactNode {
  const rows = result.samples ?? [];
  if (rows.length === 0) {
    return null;
  }
  const columns = [...new Set(rows.flatMap(Object.keys))];
  return (
    <section className="stack tight" aria-label="Failed rows">
      <div className="row apart">
        <h3>
          Failed rows{' '}
          <span className="quiet">
            a sample of {counted(rows.length, 'row')}
            {rows.length > MAX_SHOWN && `; ${MAX_SHOWN} are shown`}
          </span>
        </h3>
        <button
          onClick={() =>
            download(`${result.name} ${result.ds ?? ''} failed rows`, toCsv(columns, rows))
          }
        >
          Download CSV
        </button>
      </div>
      <div className="scroller samples" role="group" aria-label="Rows" tabIndex={0}>
        <table>
          <thead>
            <tr>
              {columns.map((column) => (
                <th key={column} scope="col">
                  {column}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.slice(0, MAX_SHOWN).map((row, index) => (
              <tr key={index}>
                {columns.map((column) => (
                  <td
                    key={column}
                    className={column === '_changes' ? 'changes' : undefined}
                    title={row[column] ?? undefined}
                  >
                    {row[column] ?? <i className="quiet">NULL</i>}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </section>
  );
}
