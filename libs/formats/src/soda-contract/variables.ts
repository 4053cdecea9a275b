import { isMapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { sodaClLookup } from '../sodacl/variables.js';
import { type Lookup, substitute } from '../substitute.js';
import type { Translation } from '../translation.js';

/** A declared variable that is given no value becomes a parameter, which a run may then set. */
export function contractLookup(declared: readonly Entry[], translation: Translation): Lookup {
  const { environment = {}, now } = translation.context;
  const unprefixed = sodaClLookup(translation);
  return (reference) => {
    const [, namespace, name = ''] = /^(?:(var|env|soda)\.)?(.*)$/.exec(reference) ?? [];
    if (namespace === undefined) {
      return unprefixed(name);
    }
    if (namespace === 'env') {
      return Object.hasOwn(environment, name) ? { value: environment[name] } : undefined;
    }
    if (namespace === 'soda') {
      return now && /^(NOW|DATA_TIMESTAMP)$/.test(name) ? { value: now.toISOString() } : undefined;
    }

    const index = declared.findIndex(({ key }) => key === name);
    const variable = declared[index];
    if (!variable) {
      return undefined;
    }
    const given = translation.variable(name);
    if (given !== undefined) {
      return { value: given };
    }

    // A default may use the variables that are declared before it.
    const written = isMapping(variable.value) ? variable.find('default') : variable;
    const filled =
      written && substitute(written, contractLookup(declared.slice(0, index), translation));
    const value = filled && filled.value !== null ? filled.verbatim() : undefined;
    const isPartition = name === 'ds' || name === 'next_ds';
    if (!isPartition) {
      translation.parameters[name] ??= value === undefined ? { type: 'string' } : filled?.value;
    }
    return { value, parameter: name };
  };
}

/** Soda stops at a variable that is not declared, whatever the command line gives. */
export function refuseUndeclared(entry: Entry, declared: readonly Entry[]): void {
  const { value } = entry;
  if (typeof value === 'string') {
    for (const [, name] of value.matchAll(/\$\{\s*var\.(\w+)\s*\}/g)) {
      if (!declared.some(({ key }) => key === name)) {
        entry.refuse(`the variable "${name}" is not declared under variables`);
      }
    }
  } else if (Array.isArray(value) || isMapping(value)) {
    for (const child of Array.isArray(value) ? entry.items() : entry.entries()) {
      refuseUndeclared(child, declared);
    }
  }
}
