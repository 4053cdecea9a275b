import { type Column, type Dialect, findColumn, storedSql } from '#libs/sql';
import { suggestion } from '#libs/text';
import { MeasureError } from '../measure-error.js';

function jsonFieldOf(
  column: Column,
  json: string,
  path: readonly string[],
  dialect: Dialect,
): Column {
  const name = [column.name, ...path].join('.');
  if (path.includes('*')) {
    throw new MeasureError(`"${name}" has a wildcard; name one field`);
  }
  const inJson = { arrayLength: dialect.jsonArrayLength(json, column, path) };
  return {
    name,
    type: 'text',
    family: 'text',
    inJson,
    expression: dialect.jsonField(json, column, path),
  };
}

/**
 * The value that `path` leads to inside a struct, a composite, a map or JSON, as a column of its
 * own.
 */
export function fieldOf(
  column: Column,
  path: readonly string[],
  dialect: Dialect,
  filter: string | null,
): Column {
  const [key, ...rest] = path;
  if (key === undefined) {
    return column;
  }
  const { kind, parts = [] } = column;
  const sql = storedSql(column, (name) => dialect.identifier(name));

  if (kind === 'json') {
    return jsonFieldOf(column, sql, path, dialect);
  }
  if (column.family === 'text') {
    // Many tables keep JSON as text, and some only in the rows that the check's filters choose.
    const chosen =
      filter === null ? sql : `CASE WHEN (${filter}) OR ${sql} LIKE '{%}' THEN ${sql} END`;
    return jsonFieldOf(column, `nullif(${chosen}, '')`, path, dialect);
  }
  if (kind === 'struct') {
    const names = parts.map((part) => part.name);
    const place = names.indexOf(findColumn(key, names) ?? '');
    const field = parts[place];
    if (!field) {
      throw new MeasureError(
        `column "${column.name}" has no field "${key}"${suggestion(key, names)}`,
      );
    }
    const expression = dialect.structField(sql, field, place);
    return fieldOf(
      { ...field, name: `${column.name}.${field.name}`, expression },
      rest,
      dialect,
      filter,
    );
  }
  const [keyType, valueType] = parts;
  if (kind === 'map' && keyType?.family === 'text' && valueType) {
    const expression = dialect.mapValue(sql, dialect.text(key));
    return fieldOf(
      { ...valueType, name: `${column.name}.${key}`, expression },
      rest,
      dialect,
      filter,
    );
  }
  const advice = kind === 'array' ? '; to measure its elements, unnest it in from' : '';
  throw new MeasureError(
    `column "${column.name}" is of type ${column.type}, which has no field "${key}"${advice}`,
  );
}
