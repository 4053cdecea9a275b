import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { send } from '../api/client';
import { useFetch } from '../api/hooks';
import type { CheckDetail, Connector, Draft, Space, Suggestions } from '../api/types';
import { Diff } from '../parts/code';
import type { Values } from '../parts/form';
import { Card, Page } from '../parts/page';
import { Empty, Failure, Loaded, Notice } from '../parts/states';
import { StatusBadge, StatusMark } from '../parts/status';
import { useMay } from '../shell/session';
import { Backtest } from './backtest';
import { useEdit, useValidation, type Validation } from './draft';
import { Editor } from './editor';
import { ManualEntryDialog } from './manual-entry';
import { Saving } from './saving';
import { SuggestionsDialog } from './suggestions';

const template = (source: string): string => `rows arrive every day:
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

function Workbench({ check, sources }: { check?: CheckDetail; sources: Connector[] }): ReactNode {
  const spaces =
    useFetch<{ items: Space[] }>(check ? null : '/spaces', {}, { isLive: false }).data?.items ?? [];
  const [space, setSpace] = useState<string>();
  const subject = {
    check,
    space: space ?? (spaces.find(({ slug }) => slug === 'default') ?? spaces[0])?.slug,
  };
  const edit = useEdit(check?.yaml ?? template(sources[0]?.id ?? 'warehouse'), check);
  const validation = useValidation(edit.text, subject);
  const { verdict, isCurrent } = validation;
  const draft = (isCurrent && verdict?.draft) || null;
  const [lastGood, setLastGood] = useState<Draft | null>(null);
  if (verdict?.draft && verdict.draft !== lastGood) {
    setLastGood(verdict.draft);
  }

  const [dialog, setDialog] = useState<'suggestions' | 'manual' | null>(null);
  const close = (): void => setDialog(null);
  const use = (yaml: string): void => {
    edit.change(yaml);
    close();
  };
  const suggest = useMutation({
    mutationFn: ({ source = '', table }: Values) =>
      send<Suggestions>('POST', `/connectors/${encodeURIComponent(source)}/suggestions`, { table }),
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
      {spaces.length > 1 && (
        <select
          aria-label="Space"
          value={subject.space}
          onChange={(event) => setSpace(event.target.value)}
        >
          {spaces.map(({ slug, name }) => (
            <option key={slug} value={slug}>
              {name}
            </option>
          ))}
        </select>
      )}
      {verdict && (
        <StatusBadge status={verdict.draft ? 'pass' : 'fail'}>
          {verdict.draft ? 'Valid' : 'Not valid'}
        </StatusBadge>
      )}
    </>
  );
  return (
    <Page
      title="Workbench"
      trail={check && <Link href={`/checks/${check.id}`}>{check.name}</Link>}
      actions={actions}
    >
      {check?.file && (
        <Notice>
          This check is defined in <code>{check.file}</code>. Try a change here, then copy it into
          that file.
        </Notice>
      )}
      {check?.is_protected && (
        <Notice>
          This check is protected. Propose your change, and another editor can approve it.
        </Notice>
      )}
      {check && edit.version !== check.version && (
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
      <div className="columns bench">
        <Card title={check ? 'Definition' : 'New check'} aside={aside}>
          <Editor
            text={edit.text}
            problems={isCurrent ? verdict?.problems : undefined}
            onChange={edit.change}
          />
          <p className="hint">Tab indents. To leave the editor, press Escape and then Tab.</p>
          <Problems validation={validation} />
          <Saving key={edit.version} subject={subject} edit={edit} draft={draft} />
        </Card>
        <Backtest
          text={edit.text}
          subject={subject}
          draft={draft}
          lastGood={lastGood}
          isBroken={validation.error !== null || verdict?.draft === null}
          onChange={edit.change}
        />
      </div>
      {dialog === 'suggestions' && (
        <SuggestionsDialog sources={sources} suggest={suggest} onUse={use} onClose={close} />
      )}
      {dialog === 'manual' && <ManualEntryDialog onUse={use} onClose={close} />}
    </Page>
  );
}

export default function WorkbenchPage({ id }: { id?: string }): ReactNode {
  const check = useFetch<CheckDetail>(id ? `/quality/checks/${encodeURIComponent(id)}` : null);
  const connectors = useFetch<{ items: Connector[] }>('/connectors', {}, { isLive: false });
  if (!useMay('editor')) {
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
