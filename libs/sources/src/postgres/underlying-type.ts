const LABELS = `SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid`;
const FIELDS = `
  SELECT string_agg(quote_ident(f.attname) || ' ' || format_type(f.atttypid, f.atttypmod), ', ' ORDER BY f.attnum)
  FROM pg_attribute f WHERE f.attrelid = t.typrelid AND f.attnum > 0 AND NOT f.attisdropped`;

/**
 * For the row `a` of pg_attribute, the type behind a domain, an enum, a composite or an array of
 * one, in words that other engines share: `numeric(12,2)[]`, `enum('a', 'b')` or `struct(x
 * integer)`. NULL for any other type.
 */
export const UNDERLYING_TYPE = `(
  WITH RECURSIVE steps (id, size, brackets, depth) AS (
    SELECT a.atttypid, a.atttypmod, CAST('' AS text), 0
    UNION ALL
    SELECT CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END,
           CASE t.typtype WHEN 'd' THEN t.typtypmod ELSE size END,
           CASE t.typtype WHEN 'd' THEN brackets ELSE brackets || '[]' END, depth + 1
    FROM steps JOIN pg_type t ON t.oid = id WHERE t.typtype = 'd' OR t.typcategory = 'A' AND t.typelem <> 0)
  SELECT nullif(
    CASE t.typtype WHEN 'e' THEN 'enum(' || (${LABELS}) || ')' WHEN 'c' THEN 'struct(' || (${FIELDS}) || ')'
      ELSE format_type(id, size) END || brackets,
    format_type(a.atttypid, a.atttypmod))
  FROM steps JOIN pg_type t ON t.oid = id ORDER BY depth DESC LIMIT 1)`;
