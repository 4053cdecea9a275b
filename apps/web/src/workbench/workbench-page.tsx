import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { send } from '../api/client';
import { useFetch } from '../api/hooks';
import type { CheckDetail, Connector, Space } from '../api/types';
import { Diff } from '../parts/code';
import type { Values } from '../parts/form';
import { Card, Page } from '../parts/page';
import { Empty, Failure, Loaded, Notice } from '../parts/states';
import { StatusBadge, StatusMark } from '../parts/status';
import { useHasRole } from '../shell/session';
import { Backtest } from './backtest';
import { type EditState, useEdit, useValidation, type Validation } from './draft';
import { Editor } from './editor';
import { ManualEntryDialog } from './manual-entry';
import { Saving } from './saving';
import { SuggestionsDialog } from './suggestions';

const template = (source = 'warehouse'): string => `rows arrive every day:
  query:
    data_source_id: ${source}.my_table
    metric: row_count # or avg(amount)
    partition_column: created_at
  condition:
    min: 1
  # schedule: '0 6 * * *'
  # notifier_group:
  #   slack: '#data-alerts'
`;

function Problems({ validation: { verdict, error } }: { validation: Validation }): ReactNode {
  if (error) {
    return (
      <div className="padded">
        <Failure error={error} />
      </div>
    );
  }
  return (
    <ul className="problems" aria-label="Problems" aria-live="polite">
      {verdict?.problems.map(({ line, column, severity, message }) => (
        <li key={`${line} ${column} ${message}`}>
          <StatusMark status={severity === 'error' ? 'fail' : 'warning'} />{' '}
          <span>
            <strong>Line {line}:</strong> {message}
          </span>
        </li>
      ))}
    </ul>
  );
}

/** What the user should know before changing a stored check. */
function CheckNotices({ check, edit }: { check: CheckDetail; edit: EditState }): ReactNode {
  return (
    <>
      {check.file && (
        <Notice>
          This check is defined in <code>{check.file}</code>. Try a change here, then copy it into
          that file.
        </Notice>
      )}
      {check.is_protected && (
        <Notice>
          This check is protected. Propose your change, and another editor can approve it.
        </Notice>
      )}
      {edit.version !== check.version && (
        <Card
          title="Someone has changed this check since you began"
          aside={
            <>
              <button onClick={edit.discard}>Take theirs</button>
              <button onClick={edit.rebase}>Keep mine</button>
            </>
          }
        >
          <div className="padded stack">
            <p className="quiet">
              Keeping yours would make these changes to version {check.version}:
            </p>
            <Diff before={check.yaml} after={edit.text} />
          </div>
        </Card>
      )}
    </>
  );
}

function SpaceSelect({
  spaces,
  value,
  onChange,
}: {
  spaces: Space[];
  value: string | undefined;
  onChange: (slug: string) => void;
}): ReactNode {
  if (spaces.length <= 1) {
    return null;
  }
  return (
    <select aria-label="Space" value={value} onChange={(event) => onChange(event.target.value)}>
      {spaces.map(({ slug, name }) => (
        <option key={slug} value={slug}>
          {name}
        </option>
      ))}
    </select>
  );
}

function ValidityBadge({ validation: { verdict } }: { validation: Validation }): ReactNode {
  if (!verdict) {
    return null;
  }
  return verdict.draft ? (
    <StatusBadge status="pass">Valid</StatusBadge>
  ) : (
    <StatusBadge status="fail">Not valid</StatusBadge>
  );
}

function defaultSpaceOf(spaces: Space[]): string | undefined {
  const space = spaces.find(({ slug }) => slug === 'default') ?? spaces[0];
  return space?.slug;
}

function Workbench({ check, sources }: { check?: CheckDetail; sources: Connector[] }): ReactNode {
  const spaces = useFetch('GET /spaces', check ? null : {}, { isLive: false }).data?.items ?? [];
  const [space, setSpace] = useState<string>();
  const target = { check, space: space ?? defaultSpaceOf(spaces) };
  const edit = useEdit(check ? check.yaml : template(sources[0]?.id), check);
  const validation = useValidation(edit.text, target);

  const [dialog, setDialog] = useState<'suggestions' | 'manual' | null>(null);
  const close = (): void => setDialog(null);
  const startFrom = (yaml: string): void => {
    edit.change(yaml);
    close();
  };
  const suggest = useMutation({
    mutationFn: ({ source = '', table = '' }: Values) =>
      send('POST /connectors/{connector}/suggestions', {
        params: { connector: source },
        body: { table },
      }),
  });

  const actions = !check && (
    <>
      <button onClick={() => setDialog('manual')}>Enter a manual result</button>
      {sources.length > 0 && (
        <button onClick={() => setDialog('suggestions')}>Start from suggestions</button>
      )}
    </>
  );
  const aside = (
    <>
      <SpaceSelect spaces={spaces} value={target.space} onChange={setSpace} />
      <ValidityBadge validation={validation} />
    </>
  );
  return (
    <Page
      title="Workbench"
      breadcrumb={check && <Link href={`/checks/${check.id}`}>{check.name}</Link>}
      actions={actions}
    >
      {check && <CheckNotices check={check} edit={edit} />}
      <div className="columns bench">
        <Card title={check ? 'Definition' : 'New check'} aside={aside}>
          <Editor
            text={edit.text}
            problems={validation.isCurrent ? validation.verdict?.problems : undefined}
            onChange={edit.change}
          />
          <p className="hint">Tab indents. To leave the editor, press Escape and then Tab.</p>
          <Problems validation={validation} />
          <Saving key={edit.version} target={target} edit={edit} draft={validation.draft} />
        </Card>
        <Backtest text={edit.text} target={target} validation={validation} onChange={edit.change} />
      </div>
      {dialog === 'suggestions' && (
        <SuggestionsDialog sources={sources} suggest={suggest} onUse={startFrom} onClose={close} />
      )}
      {dialog === 'manual' && <ManualEntryDialog onUse={startFrom} onClose={close} />}
    </Page>
  );
}

/** Where a check is written, backtested and saved. With `id`, it starts from that check. */
export default function WorkbenchPage({ id }: { id?: string }): ReactNode {
  const check = useFetch('GET /quality/checks/{id}', id ? { params: { id } } : null);
  const connectors = useFetch('GET /connectors', {}, { isLive: false });
  if (!useHasRole('editor')) {
    return (
      <Page title="Workbench">
        <div className="card">
          <Empty title="The workbench is for editors">
            Ask an admin for a token with the role editor.
          </Empty>
        </div>
      </Page>
    );
  }
  return (
    <Loaded from={connectors}>
      {({ items }) => {
        const sources = items.filter((source) => !source.is_stream);
        return id ? (
          <Loaded from={check}>{(loaded) => <Workbench check={loaded} sources={sources} />}</Loaded>
        ) : (
          <Workbench sources={sources} />
        );
      }}
    </Loaded>
  );
}
