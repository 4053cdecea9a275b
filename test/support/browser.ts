import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  )
  .find(existsSync);

/** For `skipIf`. In CI nothing is skipped, so a missing browser fails the tests that need it. */
export const lacksChromium = executablePath === undefined && process.env.CI !== 'true';

export function launchBrowser() {
  if (!executablePath) {
    throw new Error('Chromium is not on PATH');
  }
  return chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-background-networking', '--disable-component-update'],
  });
}

/**
 * A page at the platform's time. Its test fails if it throws, breaks its content security policy or
 * asks another host.
 */
export async function openPage(browser, { api, clock }, options = {}) {
  const context = await browser.newContext({
    baseURL: api.url,
    permissions: ['clipboard-read', 'clipboard-write'],
    ...options,
  });
  context.setDefaultTimeout(45_000);
  await context.clock.setSystemTime(clock.now());
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on(
    'console',
    (message) =>
      message.type() === 'error' &&
      !message.text().includes('status of 4') &&
      faults.push(message.text()),
  );
  page.on('request', (request) => request.url().startsWith(api.url) || faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  const button = (name, within = page) => within.getByRole('button', { name, exact: true });
  const card = (name) => page.getByRole('region', { name, exact: true });
  const text = (locator) => expect.poll(() => locator.innerText());
  const editor = page.getByRole('textbox', { name: 'The check, in YAML' });
  const write = async (yaml) => {
    await editor.press('ControlOrMeta+a');
    await page.keyboard.insertText(yaml);
  };
  return { page, button, card, text, editor, write };
}
