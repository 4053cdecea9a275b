import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const ASSAY = `${ROOT}dist/bin/assay.js`;

/**
 * Starts a process that is stopped, if need be, when the test ends. None of the caller's ASSAY_
 * settings reach it.
 */
export function launch(command, args, { cwd, env = {} }) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('ASSAY_'));
  const child = spawn(command, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      child.emit('output');
    });
  }
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  const stop = (signal = 'SIGINT') => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(async () => void (await stop()));

  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.stdout + output.stderr);
        if (match) {
          resolve(match);
        }
      };
      child.on('output', look);
      look();
      ended.then(() =>
        reject(
          new Error(`It ended without printing ${pattern}:\n${output.stdout}${output.stderr}`),
        ),
      );
    });
  return { pid: child.pid, output, ended, stop, printed };
}

export const startAssay = (args, options) => launch(process.execPath, [ASSAY, ...args], options);
export const assay = (args, options) => startAssay(args, options).ended;

export async function serve(args, options) {
  const server = startAssay(['serve', '--port', '0', ...args], options);
  const [, url, token] = await server.printed(
    /Assay is (?:serving at (\S+)\nToken: (.+)\n|running)/,
  );
  return { ...server, url, token };
}
