import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { globSync } from 'tinyglobby';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { APPS } from '../../apps/cli/src/options.js';
import { ROOT } from '../support/processes.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const entryOf = ({ sourceRoot, entryFile }) => `${sourceRoot}/${entryFile}`;

const workspace = JSON.parse(read('nest-cli.json'));
const projects = Object.entries(workspace.projects).map(([name, rest]) => ({ name, ...rest }));
const servers = projects.filter(({ root }) => root !== workspace.root);

/** What a file imports by a relative path, from the repository's root and without the ending. */
function relativeImportsOf(file) {
  return ts
    .preProcessFile(read(file))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, ''));
}

it('has a project for every app but the web UI, which is no Nest app', () => {
  const apps = readdirSync(join(ROOT, 'apps'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== 'web')
    .map((entry) => entry.name);
  expect(projects.map(({ name }) => name).sort()).toEqual(apps.sort());
});

it.each(projects)('gives the folder and the entry file of $name', (project) => {
  const root = `apps/${project.name}`;
  expect(project).toMatchObject({ type: 'application', root, sourceRoot: `${root}/src` });
  expect(existsSync(join(ROOT, `${entryOf(project)}.ts`))).toBe(true);
});

it('gives build.js a default project and a tsconfig', () => {
  const { root, sourceRoot, compilerOptions } = workspace;
  expect(workspace.projects.cli).toMatchObject({ root, sourceRoot });
  expect(existsSync(join(ROOT, compilerOptions.tsConfigPath))).toBe(true);
});

it('lists the apps that `assay serve --only` accepts', () => {
  expect(servers.map(({ name }) => name).sort()).toEqual(APPS.toSorted());
});

it('lists the entry files that `assay serve` boots', () => {
  const imported = globSync(`${workspace.sourceRoot}/serve/**/*.ts`, { cwd: ROOT })
    .flatMap(relativeImportsOf)
    .filter((path) => !path.startsWith(`${workspace.root}/`));
  expect(new Set(imported)).toEqual(new Set(servers.map(entryOf)));
});
