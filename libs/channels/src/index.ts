export type { AlertMessage } from './alert-message.js';
export { sendEmail, type EmailSettings } from './email.js';
export { sendPage, type PagerDutySettings } from './pagerduty.js';
export { sendSlack, type SlackSettings } from './slack.js';
export { plainText } from './wording.js';
export { sendWebhook, type WebhookSettings } from './webhook.js';
