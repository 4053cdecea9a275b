import { randomSource } from '../anomaly/generate.js';

const DAYS = 29;
export const FAULTY_DAY = '2025-03-01';

/** Rows a day. */
const SIZES = [400, 1500, 6000];
/** How much each segment's volume and amounts move from day to day, each on its own. */
const NOISES = [0.01, 0.04, 0.08];
/**
 * Values in each column. `is_mobile` is not drawn: it groups platforms, and so is a decoy for them.
 */
const COLUMNS = { platform: 4, country: 12, plan: 3, channel: 6, is_new: 2 };

const Z_SCORE = { type: 'z_score', min: -3, max: 3, history: '28 days' };
const HISTORIC = [
  Z_SCORE,
  { type: 'anomaly' },
  { type: 'change', against: 'same_weekday', min: '-10%', max: '10%' },
];

/**
 * For each kind of fault: the metric, and the least and greatest strength that it has in the
 * segment.
 */
const KINDS = {
  drop: { metric: 'row_count', volume: [-1, -0.5] },
  rise: { metric: 'row_count', volume: [0.7, 2] },
  'lost revenue': { metric: 'sum(amount)', amount: [-1, -0.5] },
  'higher mean': { metric: 'avg(amount)', amount: [0.6, 3] },
  'lower mean': { metric: 'avg(amount)', amount: [-0.95, -0.5] },
  'bad rows': { metric: 'missing_percent(customer)', nulls: [0.15, 1], conditions: [{ max: 2.5 }] },
  'null burst': { metric: 'missing_count(customer)', nulls: [0.15, 1], conditions: [Z_SCORE] },
};

const pick = (random, items) => items[Math.floor(random.next() * items.length)];

function drawColumn(random, size) {
  const skew = random.between(0.3, 1.2);
  const weights = Array.from({ length: size }, (_, rank) => (rank + 1) ** -skew);
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => ({
    share: weight / total,
    price: Math.exp(0.2 * random.normal()),
  }));
}

/**
 * One day's number of rows and, for each column, where its values' shares end and what they do to
 * the amount.
 */
function drawDay(random, { size, noise, columns }, fault) {
  const wobble = () => Math.exp(noise * random.normal());
  const factor = (effect, name, index) =>
    fault?.name === name && fault.index === index ? 1 + fault[effect] : 1;
  let rows = size;
  const fields = columns.flatMap(({ name, values }) => {
    const weights = values.map(
      ({ share }, index) => share * wobble() * factor('volume', name, index),
    );
    const total = weights.reduce((sum, weight) => sum + weight);
    rows *= total;
    let reached = 0;
    const prices = values.map(
      ({ price }, index) => price * wobble() * factor('amount', name, index),
    );
    return [...weights.slice(0, -1).map((weight) => (reached += weight / total)), ...prices];
  });
  return { rows: Math.round(rows + Math.sqrt(rows) * random.normal()), fields };
}

function tableSql({ table, seed, columns, days, nulls, amountFactor }) {
  const edgesOf = ({ name, values }) => values.slice(1).map((_, index) => `${name}_edge${index}`);
  const pricesOf = ({ name, values }) => values.map((_, index) => `${name}_price${index}`);
  const choice = ({ name }, choices) =>
    `CASE ${name} ${choices.map((one, index) => `WHEN ${index} THEN ${one}`).join(' ')} END`;
  const uniform = (salt) =>
    `((hash((id * 8 + ${salt}) * 1000003 + ${seed}) >> 12)::DOUBLE + 0.5) / ${2 ** 52}e0`;
  const values = days.map(
    ({ rows, fields }, day) => `(${day}, ${rows}, ${fields.map((one) => one.toExponential(6))})`,
  );
  const drawn = columns.map(
    (column, index) =>
      `${edgesOf(column)
        .map((edge) => `(u${index} > ${edge})::TINYINT`)
        .join(' + ')} AS ${column.name}`,
  );
  return `CREATE TABLE ${table} AS
    SELECT DATE '${FAULTY_DAY}' - ${DAYS - 1} + day AS ds, id, platform < 2 AS is_mobile, ${columns.map(({ name }) => name)},
      -20 * ln(${uniform(6)}) * ${columns.map((column) => choice(column, pricesOf(column))).join(' * ')} * ${amountFactor} AS amount,
      CASE WHEN ${uniform(7)} >= ${nulls} THEN id END AS customer
    FROM (SELECT *, ${drawn} FROM (
      SELECT *, ${columns.map((_, index) => `${uniform(index)} AS u${index}`)} FROM (
        SELECT *, day * 1000000 + unnest(range(size)) AS id
        FROM (VALUES ${values}) AS days (day, size, ${columns.flatMap((column) => [...edgesOf(column), ...pricesOf(column)])}))))`;
}

/**
 * A table and a check on it. On the last day a fault hits one segment of at least 5% of the rows
 * or, if it is not `isPlanted`, all rows alike and by as much in total.
 */
export function drawCase(seed, isPlanted) {
  const random = randomSource(seed);
  const kind = Object.keys(KINDS)[seed % Object.keys(KINDS).length];
  const { metric, conditions = HISTORIC, ...strengths } = KINDS[kind];
  const size = pick(random, SIZES);
  const noise = pick(random, NOISES);
  const weekend = pick(random, [1, 1, 0.85]);
  const columns = Object.entries(COLUMNS).map(([name, values]) => ({
    name,
    values: drawColumn(random, values),
  }));
  const { name, values } = pick(random, columns);
  const index = pick(
    random,
    [...values.keys()].filter((one) => values[one].share >= 0.05),
  );
  const strength = (effect) =>
    strengths[effect]
      ? random.between(...strengths[effect]) * (isPlanted ? 1 : values[index].share)
      : 0;
  const [volume, amount, nulls] = ['volume', 'amount', 'nulls'].map(strength);

  const days = Array.from({ length: DAYS }, (_, day) => {
    const isFaulty = day === DAYS - 1;
    const level =
      ((day + (seed % 5)) % 7 < 2 ? weekend : 1) * (isFaulty && !isPlanted ? 1 + volume : 1);
    return drawDay(
      random,
      { size: size * level, noise, columns },
      isFaulty && isPlanted ? { name, index, volume, amount } : null,
    );
  });
  const ifHit = (by) =>
    `CASE WHEN day = ${DAYS - 1}${isPlanted ? ` AND ${name} = ${index}` : ''} THEN ${by.toExponential()} ELSE 0 END`;
  const table = `t${seed}_${isPlanted ? 'planted' : 'uniform'}`;
  const sql = tableSql({
    table,
    seed,
    columns,
    days,
    nulls: `${random.between(0, 0.015).toExponential()} + ${ifHit(nulls)}`,
    amountFactor: `(1 + ${ifHit(isPlanted ? 0 : amount)})`,
  });
  const check = {
    query: { data_source_id: `w.${table}`, metric },
    condition: pick(random, conditions),
  };
  return { kind, size, noise, table, sql, check, segment: isPlanted ? `${name} = ${index}` : null };
}
