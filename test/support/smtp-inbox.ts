import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { Recorder, type FakeService } from './fake-service.js';

export interface Email {
  /**
   * The envelope's sender and recipients, which decide who gets the email whatever its headers say.
   */
  from: string;
  to: string[];
  subject: string;
  text: string;
  html: string | null;
  messageId: string;
  inReplyTo: string | null;
  references: string[];
  /** By lower-case name. */
  headers: Map<string, unknown>;
  /** Whether it came over TLS. */
  secure: boolean;
}

/** A reply code for the recipient, with or without its text, or no answer at all. */
export type SmtpFailure = number | { code: number; text: string } | 'hang';
export type SmtpInbox = FakeService<Email, SmtpFailure>;

export interface SmtpInboxOptions {
  /** Demands this login, which `url` then includes. */
  auth?: { user: string; pass: string };
  /** Offers STARTTLS with a certificate that cannot be verified, unless false. */
  startTls?: boolean;
}

const reply = (code: number, text: string): Error =>
  Object.assign(new Error(text), { responseCode: code });

/** An SMTP server on loopback. An attempt is one recipient offered, or one login refused. */
export async function startSmtpInbox({
  auth,
  startTls = true,
}: SmtpInboxOptions = {}): Promise<SmtpInbox> {
  const recorder = new Recorder<Email, SmtpFailure>();
  const server = new SMTPServer({
    authOptional: auth === undefined,
    disabledCommands: startTls ? [] : ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    logger: false,
    onAuth({ username, password }, _session, done) {
      if (auth === undefined || (username === auth.user && password === auth.pass)) {
        return done(null, { user: username });
      }
      recorder.attempt();
      done(reply(535, 'Authentication failed'));
    },
    onRcptTo(_address, _session, done) {
      const failure = recorder.attempt();
      if (failure === undefined) {
        done();
      } else if (typeof failure === 'number') {
        done(reply(failure, 'Recipient refused'));
      } else if (failure !== 'hang') {
        done(reply(failure.code, failure.text));
      }
    },
    onData(stream, { envelope, secure }, done) {
      simpleParser(stream).then((mail) => {
        recorder.accept({
          from: envelope.mailFrom.address,
          to: envelope.rcptTo.map(({ address }) => address),
          subject: mail.subject ?? '',
          text: mail.text ?? '',
          html: mail.html || null,
          messageId: mail.messageId,
          inReplyTo: mail.inReplyTo ?? null,
          references: [mail.references ?? []].flat(),
          headers: mail.headers,
          secure,
        });
        done();
      }, done);
    },
  });
  // A client that hangs up, say on seeing the certificate, is reported as an error of the server.
  server.on('error', () => {});
  const listener = server.listen(0, '127.0.0.1');
  await once(listener, 'listening');

  const login =
    auth === undefined ? '' : `${encodeURIComponent(auth.user)}:${encodeURIComponent(auth.pass)}@`;
  const stop = (): Promise<void> => new Promise((resolve) => server.close(() => resolve()));
  return recorder.service(`smtp://${login}127.0.0.1:${listener.address().port}`, stop);
}
