import { valueOfVariable, type Variables } from '#libs/sql';

/** What counts as missing, valid or failed in one check. The keys are those of the check file. */
export interface Rules {
  missing_values?: string[];
  missing_regex?: string;
  missing_format?: string;
  valid_values?: string[];
  valid_regex?: string;
  valid_format?: string;
  valid_type?: string;
  valid_min?: string;
  valid_max?: string;
  valid_length?: number;
  valid_min_length?: number;
  valid_max_length?: number;
  valid_not_future?: boolean;
  invalid_values?: string[];
  invalid_regex?: string;
  invalid_format?: string;
  missing_is_invalid?: boolean;
  /**
   * Which rows a key of several columns skips: those where `any` or `all` of its values are
   * missing, or `none`.
   */
  skip_missing?: 'any' | 'all' | 'none';
  references?: { table: string[]; columns?: string[]; filters: string[] };
  fail_condition?: string;
}

export type RuleGroup = 'missing' | 'validity' | 'key' | 'references' | 'fail_condition';

export function groupOfRule(key: keyof Rules): RuleGroup {
  if (key === 'references' || key === 'fail_condition') {
    return key;
  }
  if (key === 'skip_missing') {
    return 'key';
  }
  return key.startsWith('missing_') && key !== 'missing_is_invalid' ? 'missing' : 'validity';
}

const LISTS = ['missing_values', 'valid_values', 'invalid_values'] as const;
const BOUNDS = ['valid_min', 'valid_max'] as const;

const variableIn = (value: string): string | undefined =>
  /^\{\{\s*([A-Za-z_]\w*)\s*\}\}$/.exec(value)?.[1];

/**
 * The variables that the rules use. In a list, `{{ name }}` counts only if it is a declared
 * parameter, because a check may also look for unfilled templates in the data.
 */
export function variablesInRules(rules: Rules, parameters: readonly string[]): string[] {
  const namesIn = (keys: typeof LISTS | typeof BOUNDS): string[] =>
    keys.flatMap((key) => rules[key] ?? []).flatMap((value) => variableIn(value) ?? []);
  return [...namesIn(BOUNDS), ...namesIn(LISTS).filter((name) => parameters.includes(name))];
}

/**
 * Fills the variables `names` into the listed values and the bounds. Throws if one has no value.
 */
export function bindRules(rules: Rules, names: readonly string[], variables: Variables): Rules {
  const fill = (value: string): string => {
    const name = variableIn(value);
    return name !== undefined && names.includes(name)
      ? String(valueOfVariable(variables, name))
      : value;
  };
  const bound = { ...rules };
  for (const key of LISTS) {
    bound[key] &&= bound[key].map(fill);
  }
  for (const key of BOUNDS) {
    bound[key] &&= fill(bound[key]);
  }
  return bound;
}
