import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { request } from '../api/client';
import type { CheckDetail, DraftVerdict } from '../api/types';
import { useSession } from '../shell/session';

const TYPING_PAUSE_MS = 120;
const RETRY_MS = 3000;

export interface Subject {
  /** Absent for a new check. */
  check?: CheckDetail;
  /** For a new check. */
  space?: string;
}

export function checkBody(yaml: string): object {
  return { check_type: 'yaml', configuration: { yaml } };
}

export function draftBody(text: string, { check, space }: Subject): object {
  return { check: { ...checkBody(text), space_id: space }, check_id: check?.id };
}

interface Edit {
  text: string;
  /** The version of the check on which the editing began. */
  version: number | undefined;
}

/**
 * The text in the editor. It outlasts a reload and a visit to another page, until it is saved or
 * discarded.
 */
export function useEdit(
  original: string,
  check: CheckDetail | undefined,
): Edit & {
  isChanged: boolean;
  change: (text: string) => void;
  discard: () => void;
  rebase: () => void;
} {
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
  /** Of the last text that was checked. */
  verdict: DraftVerdict | undefined;
  isCurrent: boolean;
  error: Error | null;
}

export function useValidation(text: string, subject: Subject): Validation {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  const body = draftBody(settled, subject);
  const { data, error, isPlaceholderData } = useQuery({
    queryKey: ['validate', body],
    queryFn: async ({ signal }) =>
      (await request<DraftVerdict>('POST', '/quality/drafts/validate', body, signal)).body,
    placeholderData: keepPreviousData,
    gcTime: 10_000,
    refetchInterval: ({ state }) => state.error !== null && RETRY_MS,
  });
  return { verdict: data, isCurrent: settled === text && !isPlaceholderData, error };
}
