export type Environment = Readonly<Record<string, string | undefined>>;

/**
 * Replaces `${NAME}` and `${NAME:-fallback}`. Throws if a variable without a fallback is not set.
 */
export function expandVariables(template: string, environment: Environment): string {
  return template.replace(
    /\$\{\s*(\w+)\s*(?::-([^}]*))?\}/g,
    (_, name: string, fallback: string | undefined) => {
      const value = environment[name] || fallback;
      if (value === undefined) {
        throw new Error(`the environment variable ${name} is not set`);
      }
      return value;
    },
  );
}

const HIDDEN = '[hidden]';
/** Hiding shorter text would garble messages and protect nothing. */
const SHORTEST_HIDDEN = 3;

const URL_PASSWORD = /:\/\/[^:/@]*:(.+)@/;
const PASSWORD_PARAMETER = /password=([^&\s]+)/i;

/** The text as it is written and, if that is possible, percent-decoded. */
function spellingsOf(password: string): string[] {
  try {
    return [password, decodeURIComponent(password)];
  } catch {
    return [password];
  }
}

function passwordsIn(secret: string): string[] {
  return [URL_PASSWORD, PASSWORD_PARAMETER]
    .map((pattern) => pattern.exec(secret)?.[1])
    .filter((password) => password !== undefined)
    .flatMap(spellingsOf);
}

/** Removes each secret from `text`, and the password too where the secret is a URL. */
export function redact(text: string, secrets: readonly string[]): string {
  return secrets
    .flatMap((secret) => [secret, ...passwordsIn(secret)])
    .filter((secret) => secret.length >= SHORTEST_HIDDEN)
    .reduce((clean, secret) => clean.replaceAll(secret, HIDDEN), text);
}

/**
 * A value that may be secret. It reads the environment only when it is used, so validating needs no
 * credentials, and it shows nothing when it is logged or serialised.
 */
export class Setting {
  readonly #template: string;
  readonly #environment: Environment;

  constructor(template: string, environment: Environment) {
    this.#template = template;
    this.#environment = environment;
  }

  /** Returns the value. Throws if it names an environment variable that is not set. */
  reveal(): string {
    return expandVariables(this.#template, this.#environment);
  }

  toJSON(): string {
    return HIDDEN;
  }
}
