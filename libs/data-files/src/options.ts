import { z } from 'zod';
import { parseDateFormat, repeatsParts, SERIAL_DATES } from '#libs/time';

const MAX_SKIPPED_ROWS = 10_000;

const rowCount = z.int().min(0).max(MAX_SKIPPED_ROWS);
/** A name or a marker. YAML reads a sheet named 2024, or the marker -999, as a number. */
const label = z.union([z.string(), z.number()]).transform(String);
const dateFormat = z
  .string()
  .refine(
    (format) => format === SERIAL_DATES || parseDateFormat(format) !== null,
    `write a date format like DD/MM/YYYY, %d.%m.%Y %H:%M or ${SERIAL_DATES}`,
  )
  .refine(
    (format) => !repeatsParts(format),
    'a format may name a part, such as the hour, at most twice',
  );
const delimiter = z
  .string()
  .transform((written) => (/^(tab|\\t)$/i.test(written) ? '\t' : written))
  .refine(
    (written) => /^[^"\r\n\0]{1,4}$/.test(written),
    'write 1 to 4 characters such as ";", or tab',
  );

/** The options of a table of files, as they are written in assay.yml. */
export const fileOptionsShape = {
  format: z
    .enum(['parquet', 'csv', 'tsv', 'json', 'jsonl', 'xlsx'])
    .optional()
    .describe('The file format, where the extension does not tell it.'),
  encoding: z
    .string()
    .min(1)
    .optional()
    .describe('The encoding of text files, such as windows-1251 or shift_jis.'),
  delimiter: delimiter
    .optional()
    .describe('What separates the fields of a CSV file, such as ";" or tab.'),
  quote: z
    .enum(['"', "'", 'none'])
    .optional()
    .describe('What encloses a CSV field. The default is a double quote.'),
  escape: z
    .enum(['double', 'backslash'])
    .optional()
    .describe('How a quote is written inside a quoted field. The default is to double it.'),
  sheet: label
    .optional()
    .describe('The name of the sheet to read from a workbook that has several.'),
  header_row: rowCount
    .optional()
    .describe('The line that holds the column names, from 1; 0 when there is none.'),
  data_row: rowCount
    .min(1)
    .optional()
    .describe('The line where the data begins, if not right below the header.'),
  footer_rows: rowCount
    .optional()
    .describe('How many rows at the end, such as totals, are not data.'),
  blank_rows: z
    .enum(['skip', 'keep'])
    .optional()
    .describe('Whether a row without any value counts as a row.'),
  ragged_rows: z
    .enum(['error', 'keep'])
    .optional()
    .describe(
      'With keep, short rows are filled with NULL and surplus fields are joined to the last column.',
    ),
  records: z
    .string()
    .min(1)
    .optional()
    .describe(
      'The key of the list of rows in a JSON document, such as data.items; "." when the document is a row.',
    ),
  decimal_separator: z
    .enum(['.', ','])
    .optional()
    .describe('The decimal mark of numbers written as text.'),
  date_format: z
    .union([dateFormat, z.record(z.string(), dateFormat)])
    // For a whole table this format would turn every column of counts into dates.
    .refine(
      (format) => format !== SERIAL_DATES,
      `name the columns, as in {ordered_on: ${SERIAL_DATES}}`,
    )
    .optional()
    .describe(
      'How dates are written, such as DD/MM/YYYY: one format, or a mapping of columns to formats.',
    ),
  column_types: z
    .record(z.string(), z.enum(['text', 'number', 'double', 'boolean', 'date', 'timestamp']))
    .optional()
    .describe('Types for columns, in place of the detected ones.'),
  null_values: z.array(label).optional().describe('Values that stand for NULL, such as NA.'),
  trim: z.boolean().optional().describe('Whether to remove the spaces around text values.'),
};

export type FileOptions = z.infer<z.ZodObject<typeof fileOptionsShape>>;
export type FileTable = { path: string } & FileOptions;
export type FileFormat = NonNullable<FileOptions['format']>;
export type ColumnType = NonNullable<FileOptions['column_types']>[string];
