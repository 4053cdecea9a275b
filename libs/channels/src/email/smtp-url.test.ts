import { describe, expect, it } from 'vitest';
import { smtpConnection } from './smtp-url.js';

describe('smtpConnection', () => {
  it.each([
    ['smtp://u:p@mail.example', true, true],
    ['smtp://u:p@127.0.0.1.example', true, true],
    ['smtp://u:p@mail.example?ignoreTLS=false', true, true],
    ['smtp://u:p@mail.example?tls.rejectUnauthorized=false', true, false],
    ['smtp://u:p@mail.example?requireTLS=false', false, false],
    ['smtp://u:p@mail.example?ignoreTLS=true', false, false],
    ['smtp://mail.example', false, false],
    ['smtp://mail.example?requireTLS=true', true, true],
    ['smtps://mail.example', true, true],
    ['smtp://mail.example:465', true, true],
    ['smtp://u:p@127.0.0.1', false, false],
    ['smtp://u:p@localhost', false, false],
    ['smtp://u:p@[::1]', false, false],
  ])('%s insists on TLS: %s, and verifies it: %s', (url, insists, verifies) => {
    const { secure, requireTLS, tls } = smtpConnection(url);
    expect([secure || requireTLS, tls.rejectUnauthorized]).toEqual([insists, verifies]);
  });

  it('defaults to the submission ports', () => {
    expect(
      ['smtp://mail.example', 'smtps://mail.example'].map((url) => smtpConnection(url).port),
    ).toEqual([587, 465]);
  });

  it.each([
    ['mail.example:25', 'must look like'],
    ['https://u:secret@mail.example', 'must look like'],
    ['smtp://u:12/secret@mail.example', 'must look like'],
    ['smtp://u:secret%@mail.example', '%25'],
    ['smtp://u:secret@mail.example?requiretls=true', 'did you mean "requireTLS"?'],
    ['smtp://u:secret@mail.example?logger=true', 'unknown option'],
    ['smtp://u:secret@mail.example?requireTLS=yes', 'true or false'],
    ['smtp://u:secret@mail.example?requireTLS=true&ignoreTLS=true', 'both'],
  ])('refuses %s without quoting it', (url, problem) => {
    expect(() => smtpConnection(url)).toThrow(problem);
    expect(() => smtpConnection(url)).toThrow(/^(?!.*secret)/);
  });
});
