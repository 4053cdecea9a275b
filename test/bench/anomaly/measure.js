import { existsSync } from 'node:fs';
import process from 'node:process';
import { anomalyDepth } from '#libs/anomaly';
import { Calendar } from '#libs/time';
import { anomaly, backtest, zScore } from './backtest.js';
import { dailySeries, hourlySeries, LEARNING_DAYS } from './generate.js';
import { readTaxi } from './taxi.js';

const SERIES = 200;

/** The detector was developed on seeds below this. */
const FIRST_SEED = 10_000;

/**
 * Runs `measure` for both methods, and makes a row of each of the figures that `rows` picks from
 * the outcome.
 */
function compare(measure, rows) {
  const [ours, plain] = [anomaly, zScore].map(measure);
  return rows.map(({ work, pick, show, target, isMet }) => ({
    work,
    figure: `${show(pick(ours))} (z-score: ${show(pick(plain))})`,
    target,
    met: isMet(pick(ours)),
  }));
}

function percentFired(judged, kind) {
  const points = judged.filter((point) => point.kind === kind);
  return (100 * points.filter((point) => point.fired).length) / points.length;
}

function generatedRows(moves, label) {
  const calendar = new Calendar('day', 'UTC');
  const series = Array.from({ length: SERIES }, (_, index) =>
    dailySeries(FIRST_SEED + index, { moves }),
  );
  return compare(
    (method) =>
      series.flatMap((points) => backtest(method(calendar), points, LEARNING_DAYS).judged),
    [
      {
        work: `anomaly: planted moves of ${label} caught, ${SERIES} generated daily series`,
        pick: (judged) => percentFired(judged, 'planted'),
        show: (percent) => `${percent.toFixed(1)}%`,
        target: 'at least 95%',
        isMet: (percent) => percent >= 95,
      },
      {
        work: `anomaly: false alarms on clean days, among moves of ${label}`,
        pick: (judged) => percentFired(judged, 'clean'),
        show: (percent) => `${percent.toFixed(2)}%`,
        target: 'at most 0.5%',
        isMet: (percent) => percent <= 0.5,
      },
    ],
  );
}

function taxiRows({ points, windowCount }) {
  const calendar = new Calendar('hour', 'UTC');
  const distinct = (values) => new Set(values).size;
  return compare(
    (method) => backtest(method(calendar), points, 28 * 24).judged.filter((point) => point.fired),
    [
      {
        work: "anomaly: labelled windows caught, hourly taxi data (Numenta's NAB, MIT, labelled by Numenta)",
        pick: (alarms) =>
          distinct(alarms.filter(({ window }) => window >= 0).map(({ window }) => window)),
        show: (caught) => `${caught} of ${windowCount}`,
        target: `all ${windowCount}`,
        isMet: (caught) => caught === windowCount,
      },
      {
        work: 'anomaly: days with an alarm outside those windows',
        pick: (alarms) =>
          distinct(
            alarms
              .filter(({ window }) => window < 0)
              .map(({ partition }) => Math.floor(partition / 24)),
          ),
        show: String,
        target: 'at most 6',
        isMet: (days) => days <= 6,
      },
    ],
  );
}

function speedRows() {
  const calendar = new Calendar('hour', 'America/New_York');
  const year = 365 * 24;
  const before = Math.max(anomalyDepth('hour'), zScore(calendar).depth);
  const points = hourlySeries(
    FIRST_SEED,
    calendar,
    calendar.partitionOf('2025-01-01T05:00:00Z') - before,
    before + year,
  );
  return compare(
    (method) => {
      const started = process.cpuUsage();
      const { milliseconds } = backtest(method(calendar), points, before);
      const { user, system } = process.cpuUsage(started);
      // Both overstate it: the clock runs while other processes do, and CPU time includes V8's
      // background threads.
      return Math.min(milliseconds, (user + system) / 1000);
    },
    [
      {
        work: "anomaly: detector time per thousand points, a year's hourly backtest",
        pick: (milliseconds) => (1000 * milliseconds) / year,
        show: (milliseconds) => `${milliseconds.toFixed(0)} ms`,
        target: 'under 100 ms',
        isMet: (milliseconds) => milliseconds < 100,
      },
    ],
  );
}

/**
 * Measures the detector at its default settings beside a plain z-score. Without the taxi files,
 * their rows are left out.
 */
export async function measureAnomaly({ taxiCsv, taxiWindows } = {}) {
  // Timed first, so that the figure includes warming up.
  const speed = speedRows();
  const hasTaxi = [taxiCsv, taxiWindows].every((path) => path && existsSync(path));
  return [
    ...generatedRows([0.15, 0.5], '15 to 50%'),
    ...generatedRows([0.15, 0.15], 'exactly 15%'),
    ...(hasTaxi ? taxiRows(await readTaxi(taxiCsv, taxiWindows)) : []),
    ...speed,
  ];
}
