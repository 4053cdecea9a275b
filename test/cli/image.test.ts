import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, cp, mkdir, readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { apiClient, TOKEN } from '../support/api.js';
import { imageSettings, readStages } from '../support/dockerfile.js';
import { logOf, monitorOf } from '../support/monitor.js';
import { reservePort } from '../support/ports.js';
import { launch, ROOT } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

const IS_ROOT = process.getuid() === 0;

/**
 * With no container to run in, each stage's file system is a folder, and absolute paths are moved
 * into it.
 */
const inside = (root, text) => text.replace(/(?<=^| )\//g, `${root}/`);

async function build(stages, home) {
  const allowed = (await readFile(join(ROOT, '.dockerignore'), 'utf8')).match(/(?<=^!).*/gm);
  // As in a container, nothing of the npm that runs these tests; but its cache spares the network.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(cache|registry))|NODE_ENV)/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), npm_config_prefer_offline: 'true' };
  let root = '';
  let cwd = '';
  const steps = {
    async FROM(rest) {
      root = cwd = join(home, rest.split(' AS ')[1] ?? 'image');
      await mkdir(join(root, 'usr/local/bin'), { recursive: true });
    },
    WORKDIR: (path) => mkdir((cwd = join(root, path)), { recursive: true }),
    async COPY(rest) {
      const [, stage, paths] = /^(?:--from=(\S+) )?(.*)/.exec(rest);
      const sources = paths.split(' ');
      const target = sources.pop();
      for (const source of sources) {
        if (!stage) {
          expect(allowed).toContain(source);
        }
        const to = join(
          target.startsWith('/') ? root : cwd,
          target,
          target.endsWith('/') ? basename(source) : '',
        );
        await mkdir(dirname(to), { recursive: true });
        if (stage) {
          await promisify(execFile)('cp', ['-al', join(home, stage, source), to]);
        } else {
          await cp(join(ROOT, source), to, { recursive: true });
        }
      }
    },
    // Only root can give a folder away.
    RUN: (command) =>
      promisify(execFile)(
        'sh',
        ['-c', inside(root, IS_ROOT ? command : command.replace(/ -[og] \d+/g, ''))],
        {
          cwd,
          env,
        },
      ),
  };
  for (const [instruction, rest] of stages.flat()) {
    await steps[instruction]?.(rest);
  }
  return root;
}

it(
  "builds and starts by the Dockerfile's commands, and runs a check as its user",
  { timeout: 600_000 },
  async () => {
    const home = await tempFolder();
    await chmod(home, 0o755);
    const root = await build(readStages(), home);
    expect(existsSync(join(root, 'app/node_modules/vitest'))).toBe(false);

    const image = imageSettings();
    const [uid, gid] = image.user;
    expect(uid).toBeGreaterThan(0);
    const temp = join(root, 'tmp');
    await mkdir(temp);
    await chmod(temp, 0o1777);
    const options = {
      cwd: join(root, image.workdir),
      env: {
        ...image.env,
        ASSAY_MONITOR_PORT: String(await reservePort()),
        ASSAY_TOKEN: TOKEN,
        PATH: `${root}/usr/local/bin:${dirname(process.execPath)}:/usr/bin:/bin`,
        HOME: '/nonexistent',
        TMPDIR: temp,
      },
    };
    const asUser = IS_ROOT ? ['setpriv', `--reuid=${uid}`, `--regid=${gid}`, '--clear-groups'] : [];
    const start = (words) => launch('env', [...asUser, ...words], options);
    expect(await launch('env', [...image.entrypoint, 'init'], options).ended).toMatchObject({
      code: 0,
    });
    expect((await start(image.healthcheck).ended).code).toBe(1);

    const command = image.command.map((word) => inside(root, word).replace('0.0.0.0', '127.0.0.1'));
    const server = start([...image.entrypoint, ...command, '--port', '0']);
    const [, url] = await server.printed(/"url":"(.*?)"/);
    expect(await (await monitorOf(server)).probe('/livez')).toBe('200 alive');
    expect((await start(image.healthcheck).ended).code).toBe(0);
    expect(await (await fetch(`${url}/ui/`)).text()).toMatch(/<script[^>]+src=/);
    const run = await apiClient(url).run({ check_ids: ['every order has a customer'] });
    expect(run).toMatchObject({ status: 'pass', results: [{ value: 0 }] });

    expect((await server.stop('SIGTERM')).code).toBe(0);
    expect(logOf(server).at(-1).message).toBe('Assay has stopped.');
  },
);
