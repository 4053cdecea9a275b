import { PARTITION_VARIABLES } from '#libs/sql';
import type { Entry } from '../entry.js';
import { type Lookup, substitute } from '../substitute.js';
import type { Translation } from '../translation.js';

/**
 * As in Soda, the environment comes first, then the files' `variables`, and only then the command
 * line.
 */
export function sodaClLookup(translation: Translation, declared: readonly Entry[] = []): Lookup {
  const { environment = {}, now } = translation.context;
  return (name) => {
    const index = declared.findLastIndex(({ key }) => key === name);
    const entry = declared[index];
    const inFile = (): string | undefined =>
      entry &&
      substitute(
        entry.with(entry.verbatim()),
        sodaClLookup(translation, declared.slice(0, index)),
      ).verbatim();
    const value =
      (Object.hasOwn(environment, name) ? environment[name] : undefined) ??
      inFile() ??
      translation.variable(name);
    if (value !== undefined) {
      return { value };
    }
    if (Object.hasOwn(translation.parameters, name) || PARTITION_VARIABLES.includes(name)) {
      return { parameter: name };
    }
    return name === 'NOW' && now ? { value: now.toISOString() } : undefined;
  };
}
