import { cp, mkdtemp, readdir, realpath, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Linter } from 'eslint';
import { parser } from 'typescript-eslint';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT } from '../support/processes.js';
import { writeFiles } from '../support/project.js';

// The rules read imported files from the repository that holds them. A copy of lint/ in a temporary
// folder lets the tests write those files without touching the real ones.
let repository;
const rules = {};

beforeAll(async () => {
  repository = await realpath(await mkdtemp(join(tmpdir(), 'assay-test-lint-')));
  await cp(join(ROOT, 'lint'), join(repository, 'lint'), { recursive: true });
  await symlink(join(ROOT, 'node_modules'), join(repository, 'node_modules'));
  await writeFiles(repository, {
    'package.json': '{ "type": "module" }',
    'libs/sources/src/acmedb/kind.ts': '',
    'libs/channels/src/pigeon/channel.ts': '',
  });
  for (const file of await readdir(join(repository, 'lint/rules'))) {
    rules[basename(file, '.js')] = (await import(join(repository, 'lint/rules', file))).default;
  }
});

afterAll(() => rm(repository, { recursive: true, force: true }));

/** What one rule says about `code`, as the content of `file`. */
function lint(rule, file, code) {
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser },
    plugins: { assay: { rules } },
    rules: { [`assay/${rule}`]: 'error' },
  };
  const problems = new Linter({ cwd: repository }).verify(code, config, join(repository, file));
  return problems.map(({ message }) => message);
}

describe('the layers rule', () => {
  const HIGHER = 'libs/text may not import libs/engine, which is not in a lower layer.';

  it.each([
    ['libs/text', "import { evaluate } from '#libs/engine';", HIGHER],
    ['libs/text', "import type { Task } from '#libs/engine';", HIGHER],
    ['libs/text', "export { evaluate } from '#libs/engine';", HIGHER],
    ['libs/text', "export * from '#libs/engine';", HIGHER],
    ['libs/text', "await import('#libs/engine');", HIGHER],
    ['libs/text', "type Task = import('#libs/engine').Task;", HIGHER],
    [
      'libs/engine',
      "import { startNats } from '#libs/embedded';",
      'libs/engine may not import libs/embedded; see lint/layers.js.',
    ],
    [
      'libs/unlisted',
      "import { messageOf } from '#libs/text';",
      'libs/unlisted needs an entry in lint/layers.js.',
    ],
    [
      'libs/engine',
      "import { messageOf } from '../../text/src/index.js';",
      'Import it as #libs/text.',
    ],
    [
      'apps/api',
      "import { messageOf } from '../../../libs/text/src/index.js';",
      'Import it as #libs/text.',
    ],
    [
      'libs/engine',
      "import { compile } from '#libs/text/regex';",
      'A lib has one entry point: import #libs/text.',
    ],
    [
      'libs/sdk',
      "import { Store } from '#libs/store';",
      'libs/sdk may not import libs/store; see lint/layers.js.',
    ],
    [
      'libs/sdk',
      "import { Exact } from '#libs/results';",
      'libs/sdk may import only types from libs/results.',
    ],
    [
      // The compiler keeps this form as an import for its side effects.
      'libs/sdk',
      "import { type Result } from '#libs/results';",
      'libs/sdk may import only types from libs/results.',
    ],
    [
      'apps/api',
      "import { startExecutor } from '../../executor/src/app.js';",
      'apps/api may not import apps/executor.',
    ],
    [
      'apps/cli',
      "import { startApi } from '../../api/src/app.js';",
      'apps/cli may not import apps/api.',
    ],
    [
      'libs/service',
      "import { startApi } from '../../../apps/api/src/app.js';",
      'libs/service may not import apps/api.',
    ],
  ])('refuses in %s: %s', (folder, code, message) => {
    expect(lint('layers', `${folder}/src/file.ts`, code)).toEqual([message]);
  });

  it.each([
    ['libs/engine/src', "import { messageOf } from '#libs/text';"],
    ['libs/engine/src/table', "import { evaluate } from '../evaluate.js';"],
    ['libs/text/src', "import { join } from 'node:path';"],
    ['libs/sdk/src', "import type { Result } from '#libs/results';"],
    ['libs/sdk/src', "export type { Result } from '#libs/results';"],
    ['apps/api/src', "import { Store } from '#libs/store';"],
    ['apps/cli/src/serve', "await import('../../../api/src/app.js');"],
  ])('allows in %s: %s', (folder, code) => {
    expect(lint('layers', `${folder}/file.ts`, code)).toEqual([]);
  });
});

describe('the rule against import cycles', () => {
  /** Writes the sources of a new lib, and lints its a.ts. */
  async function lintLib(lib, files) {
    await writeFiles(join(repository, 'libs', lib, 'src'), files);
    const messages = lint('no-import-cycles', `libs/${lib}/src/a.ts`, files['a.ts']);
    return messages.map((message) => message.replaceAll(`libs/${lib}/src/`, ''));
  }

  it.each([
    ['a-value', "import { a } from './a.js';"],
    ['a-type', "import type { A } from './a.js';"],
    ['an-inline-type', "type A = import('./a.js').A;"],
    ['a-re-export', "export * from './a.js';"],
  ])('refuses a cycle that closes through %s', async (lib, closingImport) => {
    const files = {
      'a.ts': "import type { B } from './b.js';",
      'b.ts': "import { c } from './c.js';",
      'c.ts': closingImport,
    };
    expect(await lintLib(lib, files)).toEqual(['Import cycle: a.ts -> b.ts -> c.ts -> a.ts']);
  });

  it('allows two files to take a type from a third', async () => {
    const files = {
      'a.ts': "import { b } from './b.js'; import type { C } from './c.js';",
      'b.ts': "import type { C } from './c.js';",
      'c.ts': 'export type C = string;',
    };
    expect(await lintLib('shared-type', files)).toEqual([]);
  });
});

describe("the rule against warehouses' and channels' names", () => {
  it.each([
    ['libs/engine/src/file.ts', "type === 'acmedb';", 'acmedb'],
    ['libs/engine/src/file.ts', 'if (isAcmeDb) {}', 'acmedb'],
    ['libs/sources/src/other/file.ts', '`on ${host}, AcmeDB`;', 'acmedb'],
    ['apps/notifier/src/file.ts', "channel === 'pigeon';", 'pigeon'],
  ])('refuses in %s: %s', (file, code, name) => {
    expect(lint('no-vendor-names', file, code)).toEqual([
      expect.stringContaining(`"${name}" is named outside its folder.`),
    ]);
  });

  it.each([
    ['libs/sources/src/acmedb/driver.ts', "type === 'acmedb';"],
    ['libs/sources/src/kinds.ts', "import { acmedb } from './acmedb/kind.js';"],
    ['libs/channels/src/channels.ts', "import { pigeon } from './pigeon/channel.js';"],
    ['libs/engine/src/file.ts', '// AcmeDB needs this.'],
  ])('allows in %s: %s', (file, code) => {
    expect(lint('no-vendor-names', file, code)).toEqual([]);
  });
});

describe('the rule that leaves clauses to the dialect', () => {
  const lintSql = (sql) =>
    lint('clauses-through-dialect', 'libs/engine/src/file.ts', `\`${sql}\`;`);

  it.each(['SELECT x FROM t LIMIT ${count}', 'SELECT x FROM t GROUP BY 1'])('refuses %s', (sql) => {
    expect(lintSql(sql)).toEqual(['Use dialect.limit or dialect.groupBy.']);
  });

  it('allows grouping by name', () => {
    expect(lintSql('SELECT x FROM t GROUP BY x')).toEqual([]);
  });
});
