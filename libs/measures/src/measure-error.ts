import type { Column } from '#libs/sql';

/** A check asks for something that its table cannot give. */
export class MeasureError extends Error {
  override readonly name = 'MeasureError';
}

/** Refuses a column for its type, and says how to cast it to what is `wanted`. */
export function wrongType({ name, type }: Column, reason: string, wanted: string): MeasureError {
  return new MeasureError(
    `column "${name}" is of type ${type}, and ${reason}; cast it to ${wanted} in the query's from, as in "from: SELECT CAST(… AS …) AS x FROM …"`,
  );
}
