import { setTimeout as delay } from 'node:timers/promises';
import {
  AckPolicy,
  type Consumer,
  type ConsumerMessages,
  DeliverPolicy,
  type JetStreamManager,
  jetstreamManager,
  type JsMsg,
  RetentionPolicy,
  type StreamInfo,
} from '@nats-io/jetstream';
import { nanos, type NatsConnection } from '@nats-io/transport-node';
import { connectToNats } from '#libs/bus';
import { Pacer } from '#libs/streams';
import { messageOf } from '#libs/text';

const FETCH = { max_messages: 20_000, expires: 1000 };
/** After this long without a reader, the server removes the consumer. */
const CONSUMER_EXPIRY_MS = 120_000;
/**
 * A read ends after this long, even in mid-batch. Events that are slow to validate would otherwise
 * hold up results, and keep the reader away until its consumer had expired.
 */
const MAX_READ_MS = 10_000;
/** The default `max_payload` of a NATS server. */
const DEFAULT_MAX_MESSAGE_BYTES = 1 << 20;
const MAX_CONCURRENT_PUBLISHES = 500;
const CONSUMER_DELETE_TIMEOUT_MS = 500;

const EVENTS_LOST = 'events were lost on their way from NATS';

/**
 * Reads a subject in order, through a consumer of its own. It acknowledges nothing, and so takes no
 * message away from other consumers.
 */
export class SubjectReader {
  private consumer: Consumer | undefined;
  /** How many messages the consumer has delivered. A gap in that sequence shows a loss. */
  private deliveredCount = 0;
  /** The subjects that a JetStream stream has been found to store. */
  private readonly storedSubjects = new Set<string>();

  private constructor(
    private readonly connection: NatsConnection,
    private readonly manager: JetStreamManager,
    private readonly subject: string,
    readonly stream: StreamInfo,
  ) {}

  static async open(url: string, subject: string): Promise<SubjectReader> {
    const connection = await connectToNats(url);
    try {
      const manager = await jetstreamManager(connection);
      const [name, another] = await manager.streams.names(subject).next();
      if (name === undefined) {
        throw new Error(`no JetStream stream holds the subject ${subject}`);
      }
      if (another !== undefined) {
        throw new Error(`${subject} spans the streams ${name} and ${another}; narrow it to one`);
      }
      const stream = await manager.streams.info(name);
      if (stream.config.retention === RetentionPolicy.Workqueue) {
        throw new Error(
          `the stream ${name} is a work queue, whose events a second reader would take away`,
        );
      }
      return new SubjectReader(connection, manager, subject, stream);
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  get maxMessageBytes(): number {
    return this.connection.info?.max_payload ?? DEFAULT_MAX_MESSAGE_BYTES;
  }

  /** Creates the consumer that the next reads use, starting at a stream sequence number. */
  async seek(offset: number): Promise<void> {
    const { name, retention, num_replicas } = this.stream.config;
    const info = await this.manager.consumers.add(name, {
      filter_subject: this.subject,
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: offset,
      ack_policy: AckPolicy.None,
      inactive_threshold: nanos(CONSUMER_EXPIRY_MS),
      mem_storage: true,
      // NATS refuses a consumer of an interest stream unless it has as many replicas as the stream.
      num_replicas: retention === RetentionPolicy.Interest ? num_replicas : 1,
    });
    this.consumer = await this.manager.jetstream().consumers.get(info.stream_name, info.name);
    this.deliveredCount = 0;
  }

  /**
   * Passes on the messages that arrive within a second. Gives true if the server confirms that the
   * reader has caught up.
   */
  async read(onMessage: (message: JsMsg) => void, signal: AbortSignal): Promise<boolean> {
    const consumer = this.consumer as Consumer;
    const messages = await consumer.fetch(FETCH);
    const stop = (): void => messages.stop();
    signal.addEventListener('abort', stop);
    const resumeAt = await this.deliver(messages, onMessage, signal).finally(() =>
      signal.removeEventListener('abort', stop),
    );

    if (resumeAt !== null) {
      // The rest of the batch counts as delivered, so only a new consumer can get it again.
      await consumer.delete();
      await this.seek(resumeAt);
      return false;
    }
    if (signal.aborted || messages.getReceived() === FETCH.max_messages) {
      return false;
    }

    // A connection that is down looks just like an idle subject, so the server is asked.
    const { num_pending, delivered } = await consumer.info();
    if (delivered.consumer_seq !== this.deliveredCount) {
      throw new Error(EVENTS_LOST);
    }
    return num_pending === 0;
  }

  /**
   * If a JetStream stream stores the subject, this waits until it has the messages, and their ids
   * let it drop repeats.
   */
  async publish(subject: string, messages: readonly { id: string; data: string }[]): Promise<void> {
    if (!(await this.isStored(subject))) {
      for (const { data } of messages) {
        this.connection.publish(subject, data);
      }
      return this.connection.flush();
    }

    const client = this.manager.jetstream();
    for (let at = 0; at < messages.length; at += MAX_CONCURRENT_PUBLISHES) {
      const batch = messages.slice(at, at + MAX_CONCURRENT_PUBLISHES);
      await Promise.all(batch.map(({ id, data }) => client.publish(subject, data, { msgID: id })));
    }
  }

  async close(): Promise<void> {
    // The server may be gone, so the wait is short. A consumer that is left expires by itself.
    const deleted = this.consumer?.delete().catch(() => undefined);
    await Promise.race([deleted, delay(CONSUMER_DELETE_TIMEOUT_MS, undefined, { ref: false })]);
    await this.connection.close();
  }

  /** Only a yes is cached, because a stream may be added for the subject later. */
  private async isStored(subject: string): Promise<boolean> {
    if (!this.storedSubjects.has(subject)) {
      const streams = await this.manager.streams.names(subject).next();
      if (streams.length > 0) {
        this.storedSubjects.add(subject);
      }
    }
    return this.storedSubjects.has(subject);
  }

  /** Gives the offset to resume from if the batch was too slow to finish, and otherwise null. */
  private async deliver(
    messages: ConsumerMessages,
    onMessage: (message: JsMsg) => void,
    signal: AbortSignal,
  ): Promise<number | null> {
    const pacer = new Pacer();
    const deadline = performance.now() + MAX_READ_MS;
    let nextOffset: number | null = null;
    try {
      for await (const message of messages) {
        const { deliverySequence, streamSequence } = message.info;
        this.deliveredCount += 1;
        if (deliverySequence !== this.deliveredCount) {
          throw new Error(EVENTS_LOST);
        }
        onMessage(message);
        nextOffset = streamSequence + 1;
        if (!pacer.isDue) {
          continue;
        }
        await pacer.pause();
        if (signal.aborted) {
          break;
        }
        if (performance.now() > deadline) {
          return nextOffset;
        }
      }
    } catch (error) {
      // The server's heartbeats end with the request, but the client expects them until the whole
      // batch has been taken. After a slow batch, this error is therefore a false alarm.
      if (nextOffset !== null && messageOf(error) === 'heartbeats missed') {
        return nextOffset;
      }
      throw error;
    }
    return null;
  }
}
