import { type Column, type Dialect, findColumn, storedSql } from '#libs/sql';
import { suggestion } from '#libs/text';
import { MeasureError } from './measure.js';

/** The value that `path` leads to inside a struct, a composite, a map or JSON, as a column of its own. */
export function fieldOf(column: Column, path: readonly string[], dialect: Dialect): Column {
  const [key, ...rest] = path;
  if (key === undefined) return column;
  const { kind, parts = [] } = column;
  const sql = storedSql(column, (name) => dialect.identifier(name));

  // MariaDB, and many tables elsewhere, keep JSON as text.
  if (kind === 'json' || column.family === 'text') {
    const name = [column.name, ...path].join('.');
    return { name, type: 'text', family: 'text', isFromJson: true, expression: dialect.jsonField(sql, column, path) };
  }
  if (kind === 'struct') {
    const names = parts.map((part) => part.name);
    const place = names.indexOf(findColumn(key, names) ?? '');
    const field = parts[place];
    if (!field) throw new MeasureError(`column "${column.name}" has no field "${key}"${suggestion(key, names)}`);
    const expression = dialect.structField(sql, field, place);
    return fieldOf({ ...field, name: `${column.name}.${field.name}`, expression }, rest, dialect);
  }
  const [keyType, valueType] = parts;
  if (kind === 'map' && keyType?.family === 'text' && valueType) {
    const expression = dialect.mapValue(sql, dialect.text(key));
    return fieldOf({ ...valueType, name: `${column.name}.${key}`, expression }, rest, dialect);
  }
  const advice = kind === 'array' ? '; to measure its elements, unnest it in from' : '';
  throw new MeasureError(`column "${column.name}" is of type ${column.type}, which has no field "${key}"${advice}`);
}
