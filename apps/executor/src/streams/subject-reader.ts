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
const ABANDONED_MS = 120_000;
/**
 * Events that are slow to check must neither hold up results nor keep the reader away until its
 * consumer is gone.
 */
const LONGEST_READ_MS = 10_000;

/**
 * Reads a subject in order, through a consumer of its own that acknowledges nothing and so takes
 * nothing away.
 */
export class SubjectReader {
  private consumer: Consumer | undefined;
  private delivered = 0;
  private readonly stored = new Map<string, boolean>();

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

  get largestMessage(): number {
    return this.connection.info?.max_payload ?? 1 << 20;
  }

  async seek(position: number): Promise<void> {
    const { name, retention, num_replicas } = this.stream.config;
    const info = await this.manager.consumers.add(name, {
      filter_subject: this.subject,
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: position,
      ack_policy: AckPolicy.None,
      inactive_threshold: nanos(ABANDONED_MS),
      mem_storage: true,
      // NATS refuses a consumer of an interest stream unless it has as many replicas as the stream.
      num_replicas: retention === RetentionPolicy.Interest ? num_replicas : 1,
    });
    this.consumer = await this.manager.jetstream().consumers.get(info.stream_name, info.name);
    this.delivered = 0;
  }

  /**
   * Passes on what arrives within a second. True if the server confirms that nothing else waits.
   */
  async read(take: (message: JsMsg) => void, signal: AbortSignal): Promise<boolean> {
    const consumer = this.consumer as Consumer;
    const messages = await consumer.fetch(FETCH);
    const stop = (): void => messages.stop();
    signal.addEventListener('abort', stop);
    const resumeAt = await this.pass(messages, take, signal).finally(() =>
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
    // A connection that is down looks just like a subject that is silent.
    const { num_pending, delivered } = await consumer.info();
    if (delivered.consumer_seq !== this.delivered) {
      throw new Error('events were lost on their way from NATS');
    }
    return num_pending === 0;
  }

  /** Where a stream stores the subject, this waits for it, and `id` keeps a repeat out. */
  async publish(subject: string, messages: readonly { id: string; data: string }[]): Promise<void> {
    if (!this.stored.get(subject)) {
      this.stored.set(subject, (await this.manager.streams.names(subject).next()).length > 0);
    }
    if (!this.stored.get(subject)) {
      for (const { data } of messages) {
        this.connection.publish(subject, data);
      }
      return this.connection.flush();
    }
    const client = this.manager.jetstream();
    for (let at = 0; at < messages.length; at += 500) {
      await Promise.all(
        messages
          .slice(at, at + 500)
          .map(({ id, data }) => client.publish(subject, data, { msgID: id })),
      );
    }
  }

  async close(): Promise<void> {
    // The server may be gone, and tidies up by itself in the end.
    const removed = this.consumer?.delete().catch(() => undefined);
    await Promise.race([removed, new Promise((done) => setTimeout(done, 500).unref())]);
    await this.connection.close();
  }

  /** Gives the position to go on from if the batch was too slow to finish, and otherwise null. */
  private async pass(
    messages: ConsumerMessages,
    take: (message: JsMsg) => void,
    signal: AbortSignal,
  ): Promise<number | null> {
    const pacer = new Pacer();
    const deadline = performance.now() + LONGEST_READ_MS;
    let next: number | null = null;
    try {
      for await (const message of messages) {
        const { deliverySequence, streamSequence } = message.info;
        if (deliverySequence !== (this.delivered += 1)) {
          throw new Error('events were lost on their way from NATS');
        }
        take(message);
        next = streamSequence + 1;
        if (!pacer.isDue) {
          continue;
        }
        await pacer.pause();
        if (signal.aborted) {
          break;
        }
        if (performance.now() > deadline) {
          return next;
        }
      }
    } catch (error) {
      // The client expects heartbeats until its batch has been taken, but the server's end with the
      // request.
      if (next !== null && messageOf(error) === 'heartbeats missed') {
        return next;
      }
      throw error;
    }
    return null;
  }
}
