import { FORMATS } from '#libs/measures';
import { hasWord } from './names.js';
import { MAX_VALUES } from './profile/values.js';

const PEOPLE =
  'user|customer|client|person|employee|patient|member|contact|student|passenger|guest|buyer|seller';
const ROLES =
  'owner|author|assignee|agent|manager|driver|rep|reviewer|approver|recipient|sender|doctor|holder|by';

const namesPersonalData = hasWord(
  'e ?mail(address)?$|(tele)?phone(number)?|mobile (no|number)|msisdn|fax|imei|ip|ipaddress',
  'address|addr|street|zip(code)?|post ?code|postal|lat|latitude|lon|lng|longitude',
  'ssn|social security|passport|national id|tax id|licen[cs]e (no|number|plate)|iban|(card|account) (no|number)|pan|cvv',
  'dob|birth(day|date)?|born|age$|gender|sex|race|ethnicity|religion|diagnosis|salary|income|wage',
  'password|passwd|secret|token$|api key|login$|surname',
  `(first|last|full|middle|given|family|maiden|nick|display|f|l|${PEOPLE}|${ROLES}) ?name|^name$`,
  `(${PEOPLE}|${ROLES})$`,
);
/** In such a column, two capitalised words are New York or Credit Card, and not a person. */
const namesThing = hasWord(
  'city|country|state|region|province|market|product|brand|category|department|plan|status|type|method|channel|segment',
);

const PERSONAL_VALUES = [
  /[^\s@]@[^\s@]+\.\p{L}{2}/u,
  // Phones, cards, and account and identity numbers, though not dates.
  /^(?!\d{4}-\d\d-\d\d)\+?(?:[ ().-]*\d){9,19}$/,
  /^[A-Z]{2}\d\d(?: ?[A-Z\d]){11,30}$/,
  /^\d+\p{L}? .+ (?:st|street|ave|avenue|rd|road|lane|drive|blvd)\b/iu,
  ...['ip address', 'phone number'].map((format) => new RegExp(FORMATS.get(format) ?? '')),
];
const FULL_NAME = /^\p{Lu}[\p{L}'’.-]*,?(?: \p{L}[\p{L}'’.-]*){0,2} \p{Lu}[\p{L}'’-]*\p{Ll}$/u;

/**
 * Whether a column may hold personal data, by its name or its values. In doubt it says yes: that
 * costs one check, while a wrong no puts someone's data into a repository.
 */
export function looksPersonal(column: string, texts: readonly string[] = []): boolean {
  if (namesPersonalData(column)) {
    return true;
  }
  const distinct = [...new Set(texts)];
  const matches = distinct.filter((text) =>
    PERSONAL_VALUES.some((pattern) => pattern.test(text.trim())),
  );
  // One is enough in a column that could be listed. Among many hashes, a few are all digits by
  // chance.
  if (matches.length > (distinct.length > MAX_VALUES ? distinct.length / 50 : 0)) {
    return true;
  }
  return (
    !namesThing(column) &&
    distinct.filter((text) => FULL_NAME.test(text)).length > distinct.length / 3
  );
}

/** A person's id is not listed either, but it is what makes a sample of failed rows useful. */
export const identifiesPeople = hasWord(`(${PEOPLE}|${ROLES}) (id|uuid|key|no|number)$`);
