import type { Table } from '#libs/sources';
import { listed } from './names.js';
import type { ColumnProfile, Profile } from './profile/profile.js';

function hasHiddenValues({ isPrivate, isPersonal, values, role }: ColumnProfile): boolean {
  return isPersonal || (isPrivate && (values !== null || role === 'quantity'));
}

function isAlwaysEmpty({ missing }: ColumnProfile): boolean {
  return missing.length > 0 && missing.every((percent) => percent === 100);
}

/** Tells the user which columns got fewer checks, and why. */
export function notesOnColumns({ columns }: Profile, hasSamples: boolean): string[] {
  const hidden = columns.filter(hasHiddenValues).map(({ name }) => name);
  const empty = columns.filter(isAlwaysEmpty).map(({ name }) => name);
  const notes = [];
  if (!hasSamples) {
    notes.push('No values are listed, since the source has samples: false.');
  } else if (hidden.length > 0) {
    notes.push(`No values are listed of what is masked or looks personal: ${listed(hidden)}.`);
  }
  if (empty.length > 0) {
    notes.push(`Always empty: ${listed(empty)}.`);
  }
  return notes;
}

export function notesOnGrants({ columns, mayHideColumns }: Table): string[] {
  const names = columns.filter(({ isUnreadable }) => isUnreadable).map(({ name }) => name);
  const notes = [];
  if (names.length > 0) {
    notes.push(`Only in the schema check, since the login may not read them: ${listed(names)}.`);
  }
  if (mayHideColumns) {
    notes.push('The login has grants on single columns, and any others are not shown to it.');
  }
  return notes;
}
