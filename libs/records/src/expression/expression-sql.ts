import { type Expression, FUNCTIONS } from '#libs/model';

const quoted = (text: string, mark: string): string =>
  mark + text.replaceAll(mark, mark + mark) + mark;

/**
 * A column's name in a check's SQL. It is left unquoted if possible, so that it matches in any
 * case.
 */
const columnSql = (name: string): string =>
  /^[A-Za-z_]\w*$/.test(name) ? name : quoted(name, '"');

/** The expression as a check's SQL condition. */
export function expressionSql(node: Expression): string {
  if (node.kind === 'column') {
    return columnSql(node.name);
  }
  if (node.kind === 'literal') {
    return ['number', 'boolean', 'null'].includes(node.type) ? node.text : quoted(node.text, "'");
  }
  const args = node.args.map(expressionSql);
  if (FUNCTIONS.some((name) => name === node.name)) {
    return `${node.name}(${args.join(', ')})`;
  }
  if (node.name === 'not') {
    return `(NOT ${args[0]})`;
  }
  if (node.name === 'is null') {
    return `(${args[0]} IS NULL)`;
  }
  // Engines differ on dividing whole numbers, and on dividing by zero.
  if (node.name === '/') {
    return `(${args[0]} * 1.0 / nullif(${args[1]}, 0))`;
  }
  return `(${args.join(` ${node.name.toUpperCase()} `)})`;
}
