/** One observation: a partition and its value as a double. */
export interface Sample {
  partition: number;
  approximate: number;
}

/** Values in time order. A value's time is its local day, or for weeks and months its partition. */
export interface TimeSeries {
  times: number[];
  values: number[];
}

/** Leaves out values that are not finite, because a single one would spoil every estimate. */
export function toSeries(samples: readonly Sample[]): TimeSeries {
  const series: TimeSeries = { times: [], values: [] };
  for (const { partition, approximate } of samples) {
    if (!Number.isFinite(approximate)) {
      continue;
    }
    series.times.push(partition);
    series.values.push(approximate);
  }
  return series;
}
