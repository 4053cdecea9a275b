import { execFileSync } from 'node:child_process';

/**
 * Tests of whole processes run what users run, so it must be current. Types are checked elsewhere.
 */
export default function setup() {
  execFileSync(process.execPath, ['build.js', '--noCheck'], { stdio: 'inherit' });
}
