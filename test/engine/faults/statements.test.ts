import { expect, it } from 'vitest';
import { SourceError } from '#libs/sources';
import { seededRandom } from '../../faults/random.js';
import { projectOn } from '../../support/engines/native.js';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { CHECKS, PERIOD, TABLES, untrue } from './checks.js';

const SEED = Number(process.env.ASSAY_FAULT_SEED ?? 20250301);
const LASTING_FAULTS = ['client', 'timeout', 'internal'];

/**
 * Makes the step number `failing` of some sources fail, once. A step is a statement, or one batch
 * of a stream. Streams give two rows at a time here, so that they fail part of the way too. Gives
 * the steps so far.
 */
async function withFault(sources, failing, fault) {
  const steps = { count: 0 };
  const step = () => {
    if (steps.count++ === failing) {
      throw new SourceError(fault, 'a planted fault');
    }
  };
  const inSmallBatches = (next) => {
    const held = [];
    let hasFailed = false;
    return async () => {
      // As a generator does, a stream that has failed says next that it has ended.
      if (hasFailed) {
        return [];
      }
      hasFailed = true;
      step();
      hasFailed = false;
      if (held.length === 0) {
        held.push(...(await next()));
      }
      return held.splice(0, Math.max(2, Math.ceil(held.length / 2)));
    };
  };
  for (const name of ['here', 'there']) {
    const { driver } = await sources.get(name);
    for (const method of ['query', 'describe', 'describeQuery', 'stream']) {
      const real = driver[method].bind(driver);
      driver[method] = async (subject, ...rest) => {
        step();
        return method === 'stream'
          ? real(subject, (next) => rest[0](inSmallBatches(next)), rest[1])
          : real(subject, ...rest);
      };
    }
  }
  return steps;
}

describeAllEngines('when each statement fails once on %s', (engine) => {
  it.each(Object.keys(CHECKS))('%s gives its true result or an error', async (name) => {
    const [definition, values] = CHECKS[name];
    const { settings } = await createWarehouse(engine, TABLES);
    const project = await projectOn(
      { here: settings, there: settings },
      { [name]: definition },
      PERIOD,
    );
    const runWith = async (failing, fault) => {
      const sources = project.open();
      const steps = await withFault(sources, failing, fault);
      return { results: await project.run(sources), steps: steps.count };
    };

    const { results: truth, steps } = await runWith(-1);
    expect(
      truth
        .map(({ value, message }) => value ?? message)
        .filter((value) => name !== 'records' || value !== 0),
    ).toEqual(values);
    const random = seededRandom(SEED);
    for (let failing = 0; failing < steps; failing += 1) {
      const passing = await runWith(failing, 'transient');
      // One transient fault is within the source's retries, so it must leave no trace.
      expect(
        passing.results.map(({ message }) => message),
        `step ${failing}`,
      ).toEqual(truth.map(({ message }) => message));
      const fault = random.pick(LASTING_FAULTS);
      const lasting = await runWith(failing, fault);
      expect(
        untrue(lasting.results, truth),
        `a ${fault} fault at step ${failing}, seed ${SEED}`,
      ).toEqual([]);
    }
  });
});
