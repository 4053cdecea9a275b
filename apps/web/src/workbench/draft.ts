import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { type BodyOf, send } from '../api/client';
import type { CheckDetail, Draft, DraftValidation } from '../api/types';
import { useSession } from '../shell/session';

const TYPING_PAUSE_MS = 120;
const RETRY_MS = 3000;

/**
 * What the text in the editor would be saved as: a change to a check, or a new check in a space.
 */
export interface DraftTarget {
  /** Absent for a new check. */
  check?: CheckDetail;
  /** For a new check. */
  space?: string;
}

export function checkBody(
  yaml: string,
): Pick<BodyOf<'POST /quality/checks'>, 'check_type' | 'configuration'> {
  return { check_type: 'yaml', configuration: { yaml } };
}

export function draftBody(
  text: string,
  { check, space }: DraftTarget,
): BodyOf<'POST /quality/drafts/validate'> {
  return { check: { ...checkBody(text), space_id: space }, check_id: check?.id };
}

interface Edit {
  text: string;
  /** The version of the check on which the editing began. */
  version: number | undefined;
}

export interface EditState extends Edit {
  isChanged: boolean;
  change: (text: string) => void;
  discard: () => void;
  /** Keeps the text, and bases it on the check's current version. */
  rebase: () => void;
}

/**
 * The text in the editor. It outlasts a reload and a visit to another page, until it is saved or
 * discarded.
 */
export function useEdit(original: string, check: CheckDetail | undefined): EditState {
  const key = `assay draft ${useSession().id} ${check?.id ?? 'new'}`;
  const [edit, setEdit] = useState(
    () => JSON.parse(sessionStorage.getItem(key) ?? 'null') as Edit | null,
  );

  const discard = (): void => {
    sessionStorage.removeItem(key);
    setEdit(null);
  };
  const keep = (next: Edit): void => {
    sessionStorage.setItem(key, JSON.stringify(next));
    setEdit(next);
  };
  const change = (text: string): void =>
    text === original ? discard() : keep({ text, version: edit?.version ?? check?.version });
  const rebase = (): void => keep({ text: edit?.text ?? original, version: check?.version });

  return {
    ...(edit ?? { text: original, version: check?.version }),
    isChanged: edit !== null,
    change,
    discard,
    rebase,
  };
}

export interface Validation {
  /** The API's answer for the last text that it validated. */
  verdict: DraftValidation | undefined;
  /** Whether `verdict` is for the text that is in the editor. */
  isCurrent: boolean;
  error: Error | null;
  /** The current text's draft. Null while the text has errors or is being validated. */
  draft: Draft | null;
  /** The draft of the last text that had no errors. */
  lastValid: Draft | null;
}

/** Validates the text on the server whenever the typing pauses. */
export function useValidation(text: string, target: DraftTarget): Validation {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);

  const body = draftBody(settled, target);
  const { data, error, isPlaceholderData } = useQuery({
    queryKey: ['validate', body],
    queryFn: ({ signal }) => send('POST /quality/drafts/validate', { body }, signal),
    placeholderData: keepPreviousData,
    gcTime: 10_000,
    refetchInterval: ({ state }) => (state.error ? RETRY_MS : false),
  });

  const [lastValid, setLastValid] = useState<Draft | null>(null);
  if (data?.draft && data.draft !== lastValid) {
    setLastValid(data.draft);
  }

  const isCurrent = settled === text && !isPlaceholderData;
  const draft = isCurrent ? (data?.draft ?? null) : null;
  return { verdict: data, isCurrent, error, draft, lastValid };
}
