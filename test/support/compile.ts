import { execFileSync } from 'node:child_process';

/**
 * Tests of whole processes run what users run, so dist/ must be current. Types are checked
 * elsewhere. ASSAY_TEST_SKIP_BUILD=true says that dist/ is current already.
 */
export default function setup() {
  if (process.env.ASSAY_TEST_SKIP_BUILD !== 'true') {
    execFileSync(process.execPath, ['build.js', '--noCheck'], { stdio: 'inherit' });
  }
}
