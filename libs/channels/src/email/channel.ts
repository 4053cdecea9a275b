import type { Setting } from '#libs/settings';
import { mapping } from '#libs/yaml-file';
import type { Channel } from '../channel.js';

export interface EmailSettings {
  url: Setting;
  from: Setting;
}

const ADDRESS = /^[^\s@<>(),;:"\\\p{Cc}]{1,64}@[\p{L}\p{N}][\p{L}\p{N}.-]{0,252}$/u;

/** Sends through an SMTP server. A target is one address. */
export const email: Channel<'email', EmailSettings> = {
  name: 'email',
  label: 'Email',
  isPager: false,
  isGrouped: true,

  settingsKey: 'email',
  settingsSchema: ({ setting }) => mapping({ url: setting, from: setting }),

  checkKey: 'email',
  validateTarget: (target) => (ADDRESS.test(target) ? null : `"${target}" is not an email address`),

  async send(settings, { target, messages, timeoutMs, revealSecret }) {
    const { sendEmail } = await import('./send.js');
    const url = revealSecret(settings.url);
    await sendEmail({ url, from: settings.from.reveal(), timeoutMs }, target, messages);
  },
};
