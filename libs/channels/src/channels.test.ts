import { describe, expect, it, vi } from 'vitest';
import { channelLabel, CHANNELS, DELIVERY_CHANNELS } from './index.js';

// Importing the table above fails if it loads a client library.
vi.mock('@slack/web-api', () => expect.unreachable('The table loaded @slack/web-api'));
vi.mock('nodemailer', () => expect.unreachable('The table loaded nodemailer'));

describe('the table of channels', () => {
  it.each(['settingsKey', 'checkKey'])('has no %s twice', (member) => {
    expect(new Set(CHANNELS.map((channel) => channel[member])).size).toBe(CHANNELS.length);
  });

  it('gives each a name that is its own and can name a queue', () => {
    expect(new Set(DELIVERY_CHANNELS).size).toBe(CHANNELS.length + 1);
    expect(DELIVERY_CHANNELS.filter((name) => !/^[a-z][a-z0-9_-]*$/.test(name))).toEqual([]);
  });

  it('groups the messages of no pager, since each page opens and closes alone', () => {
    expect(CHANNELS.filter((channel) => channel.isPager && channel.isGrouped)).toEqual([]);
  });

  it('labels the log too', () => {
    expect(['pagerduty', 'log'].map(channelLabel)).toEqual(['PagerDuty', "The server's log"]);
  });
});
