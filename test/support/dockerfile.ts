import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './processes.js';

/**
 * The stages of deploy/Dockerfile, each a list of [instruction, the rest] that begins with its
 * FROM.
 */
export function readStages() {
  const lines = readFileSync(join(ROOT, 'deploy/Dockerfile'), 'utf8')
    .replaceAll('\\\n', '')
    .split('\n');
  const stages = [];
  for (const [, instruction, rest] of lines.flatMap((line) => [
    ...line.matchAll(/^([A-Z]+) +(.*)/g),
  ])) {
    if (instruction === 'FROM') {
      stages.push([]);
    }
    stages.at(-1).push([instruction, rest]);
  }
  return stages;
}

/** What the last stage says about running the image. */
export function imageSettings() {
  const said = Object.fromEntries(readStages().at(-1));
  return {
    env: Object.fromEntries(said.ENV.split(' ').map((pair) => pair.split('='))),
    user: said.USER.split(':').map(Number),
    workdir: said.WORKDIR,
    ports: said.EXPOSE.split(' ').map(Number),
    healthcheck: JSON.parse(said.HEALTHCHECK.replace(/^.*?CMD /, '')),
    entrypoint: JSON.parse(said.ENTRYPOINT),
    command: JSON.parse(said.CMD),
  };
}
