/**
 * The seconds in 5.25 days. A year of an interval lasts 365.25 days, but counts as 360 when
 * intervals are compared.
 */
export const REST_OF_YEAR_SECONDS = 453_600;
