import type { Setting } from '#libs/settings';
import { mapping } from '#libs/yaml-file';
import type { Channel } from '../channel.js';

export interface SlackSettings {
  token: Setting;
  api_url?: Setting;
}

const CHANNEL_OR_USER = /^[#@]?[\p{L}\p{M}\p{N}_.-]{1,80}$/u;

/** Posts with a bot token. A target is a Slack channel or a user. */
export const slack: Channel<'slack', SlackSettings> = {
  name: 'slack',
  label: 'Slack',
  isPager: false,
  isGrouped: true,

  settingsKey: 'slack',
  settingsSchema: ({ setting }) => mapping({ token: setting, api_url: setting.optional() }),

  checkKey: 'slack',
  validateTarget: (target) =>
    CHANNEL_OR_USER.test(target) ? null : `"${target}" is not a Slack channel`,

  async send(settings, { target, messages, timeoutMs, revealSecret }) {
    const { sendSlack } = await import('./send.js');
    const token = revealSecret(settings.token);
    await sendSlack({ token, apiUrl: settings.api_url?.reveal(), timeoutMs }, target, messages);
  },
};
