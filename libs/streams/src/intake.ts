import { whyUnparsable } from '#libs/data-files';
import type { RecordSchema, StreamQuery } from '#libs/model';
import { type Fields, isFields, Validator } from '#libs/records';
import type { Clock } from '#libs/time';
import { flatten } from './layouts.js';

/** What the first look at a message makes of it. */
export interface Arrival {
  /** Flat and normalised, as far as it could be. Null if the message is no event at all. */
  event: Fields | null;
  /** Empty unless it is rejected. */
  reasons: readonly string[];
  /** What is wrong with an event that is kept all the same. */
  isFlawed?: boolean;
  /** Set if it is rejected by a rule that stops the stream. */
  stops?: boolean;
}

const NO_REASONS: readonly string[] = [];

/**
 * Reads messages in one layout, under one schema. All the checks that agree in both share the work.
 */
export class Intake {
  /**
   * Whether some of the schema can be applied only when a window closes, since it needs the
   * window's other events.
   */
  readonly defers: boolean;
  private readonly validator: Validator | null;
  private readonly deferred: Validator | null;

  constructor(
    private readonly query: Pick<StreamQuery, 'layout' | 'schema'>,
    private readonly clock: Clock,
  ) {
    const { layout, schema } = query;
    const isInParts = layout?.type === 'one_field';
    const later = schema?.rules.filter(({ kind }) => kind === 'no_duplicate_rows') ?? [];
    this.defers = isInParts || later.length > 0;
    const atOnce = schema && {
      ...schema,
      rules: schema.rules.filter((rule) => !later.includes(rule)),
    };
    this.validator = isInParts ? null : this.validatorOf(atOnce);
    this.deferred = this.validatorOf(
      isInParts || !schema
        ? schema
        : { ...schema, columns: [], extraColumns: 'keep', rules: later },
    );
  }

  get schema(): RecordSchema | undefined {
    return this.query.schema;
  }

  /** `parsed` is undefined if `text` is not JSON. */
  read(parsed: unknown, text: string): Arrival {
    const { layout, schema } = this.query;
    const unreadable = (reason: string): Arrival => ({
      event: null,
      reasons: [reason],
      stops: schema?.onViolation === 'stop',
    });
    if (!isFields(parsed)) {
      return unreadable(parsed === undefined ? whyUnparsable(text) : 'it is not a JSON object');
    }
    const event = layout && layout.type !== 'one_field' ? flatten(parsed, layout) : parsed;
    return typeof event === 'string' ? unreadable(event) : this.validate(event, this.validator);
  }

  /**
   * Gives the validator for what had to wait. It serves one window at a time, and its patterns are
   * compiled once.
   */
  beginWindow(): Validator | null {
    this.deferred?.forget();
    return this.deferred;
  }

  validate(event: Fields, validator: Validator | null): Arrival {
    if (!validator) {
      return { event, reasons: NO_REASONS };
    }
    const { record, violations, action, failedCasts } = validator.check(event);
    if (action === null || action === 'keep') {
      return {
        event: record,
        reasons: NO_REASONS,
        isFlawed: action !== null || failedCasts.length > 0,
      };
    }
    return {
      event: record,
      reasons: violations.map(({ message }) => message),
      stops: action === 'stop',
    };
  }

  private validatorOf(schema: RecordSchema | undefined): Validator | null {
    return schema ? new Validator(schema, () => this.clock.now()) : null;
  }
}
