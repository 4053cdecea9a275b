export interface Sample {
  partition: number;
  approximate: number;
}

/** Values in order, each with its local day, or for weeks and months its partition. */
export interface Series {
  times: number[];
  values: number[];
}

/** Leaves out values that are not finite, as one of them would spoil every estimate. */
export function toSeries(samples: readonly Sample[]): Series {
  const series: Series = { times: [], values: [] };
  for (const { partition, approximate } of samples) {
    if (!Number.isFinite(approximate)) {
      continue;
    }
    series.times.push(partition);
    series.values.push(approximate);
  }
  return series;
}
