/**
 * The chance that Student's t with a whole number of degrees of freedom exceeds `t`, by its finite
 * series.
 */
export function studentTail(t: number, degrees: number): number {
  const angle = Math.atan(t / Math.sqrt(degrees));
  const isOdd = degrees % 2 === 1;
  let sum = 0;
  let term = isOdd ? Math.cos(angle) : 1;
  for (let power = isOdd ? 1 : 0; power <= degrees - 2; power += 2) {
    sum += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  const within = isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
  return Math.max(0, (1 - within) / 2);
}

/**
 * At most the chance that `hits` or more of `draws` fall into a part that is `share` of the whole.
 * This is Chernoff's bound, which holds with or without replacement, and for few draws as for many.
 */
export function drawTail(hits: number, draws: number, share: number): number {
  if (hits <= draws * share) {
    return 1;
  }
  const surprise = (count: number, chance: number): number =>
    count > 0 ? count * Math.log(count / draws / chance) : 0;
  return Math.exp(-surprise(hits, share) - surprise(draws - hits, 1 - share));
}
