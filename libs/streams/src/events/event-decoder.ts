import { whyUnparsable } from '#libs/data-files';
import { digest, type EventLayout, type RecordSchema, type StreamQuery } from '#libs/model';
import { type Fields, isFields, Validator } from '#libs/records';
import type { Clock } from '#libs/time';
import { flatten } from './layouts.js';
import { schemaKeepingTime } from './time-schema.js';

/** A message after its layout and schema have been applied. */
export interface DecodedEvent {
  /** Flat and normalised, as far as it could be. Null if the message is no event at all. */
  event: Fields | null;
  /** Why the event is rejected. Empty if it is accepted. */
  reasons: readonly string[];
  /** Set if the event is accepted in spite of a failed cast, or of a rule that only counts. */
  isFlawed?: boolean;
  /** Set if the event is rejected under `on_violation: stop`. */
  stopsStream?: boolean;
}

const NO_REASONS: readonly string[] = [];

/** Equal for checks that can share a decoder. */
export function decoderKey(query: StreamQuery): string {
  return digest([query.layout, schemaKeepingTime(query)]);
}

/** Splits a schema into what one event can be checked against, and what needs its whole window. */
function splitSchema(
  schema: RecordSchema | undefined,
  layout: EventLayout | undefined,
): { onArrival?: RecordSchema; onClose?: RecordSchema } {
  if (!schema) {
    return {};
  }
  // An event in this layout is whole only once its window has all of its records.
  if (layout?.type === 'one_field') {
    return { onClose: schema };
  }
  const windowRules = schema.rules.filter(({ kind }) => kind === 'no_duplicate_rows');
  const eventRules = schema.rules.filter((rule) => !windowRules.includes(rule));
  return {
    onArrival: { ...schema, rules: eventRules },
    onClose: { ...schema, columns: [], extraColumns: 'keep', rules: windowRules },
  };
}

function validate(event: Fields, validator: Validator | null): DecodedEvent {
  if (!validator) {
    return { event, reasons: NO_REASONS };
  }
  const { record, violations, action, failedCasts } = validator.check(event);
  if (action === null || action === 'keep') {
    const isFlawed = action === 'keep' || failedCasts.length > 0;
    return { event: record, reasons: NO_REASONS, isFlawed };
  }
  const reasons = violations.map(({ message }) => message);
  return { event: record, reasons, stopsStream: action === 'stop' };
}

/** Turns parsed messages into flat, validated events, by one layout and one schema. */
export class EventDecoder {
  readonly schema: RecordSchema | undefined;
  /** Whether some work must wait until a window closes, because it needs the window's events. */
  readonly validatesOnClose: boolean;
  private readonly layout: EventLayout | undefined;
  private readonly arrivalValidator: Validator | null;
  private readonly closeValidator: Validator | null;

  constructor(query: StreamQuery, clock: Clock) {
    this.layout = query.layout;
    this.schema = schemaKeepingTime(query);

    const { onArrival, onClose } = splitSchema(this.schema, this.layout);
    const now = (): Date => clock.now();
    this.arrivalValidator = onArrival ? new Validator(onArrival, now) : null;
    this.closeValidator = onClose ? new Validator(onClose, now) : null;
    this.validatesOnClose = this.layout?.type === 'one_field' || (onClose?.rules.length ?? 0) > 0;
  }

  /** `parsed` is undefined if `text` is not JSON. */
  decode(parsed: unknown, text: string): DecodedEvent {
    const { layout } = this;
    if (!isFields(parsed)) {
      return this.unparsable(
        parsed === undefined ? whyUnparsable(text) : 'it is not a JSON object',
      );
    }
    const eventOrReason = layout && layout.type !== 'one_field' ? flatten(parsed, layout) : parsed;
    return typeof eventOrReason === 'string'
      ? this.unparsable(eventOrReason)
      : validate(eventOrReason, this.arrivalValidator);
  }

  /**
   * Forgets the last window's events before `validateOnClose` sees the next's. One validator serves
   * all windows, so that its patterns are compiled once.
   */
  beginWindow(): void {
    this.closeValidator?.forget();
  }

  validateOnClose(event: Fields): DecodedEvent {
    return validate(event, this.closeValidator);
  }

  private unparsable(reason: string): DecodedEvent {
    return { event: null, reasons: [reason], stopsStream: this.schema?.onViolation === 'stop' };
  }
}
