// Maturity ogives, and the reaction norms between two of them (Barot et al. 2004).

/** The binomial log likelihood without its constant, so that counts may be fractions. */
vector maturity_log_lik(vector mature, vector staged, vector log_odds) {
  return mature .* log_odds - staged .* log1p_exp(log_odds);
}

/**
 * The shortest length at which an immature fish matures with the given chance (Hunter 2017,
 * eq. 3.1). The log odds of being mature are level + slope * length now, and were
 * level_before + slope_before * length a year ago, both in terms of the present length.
 *
 * The chance is reached where the odds now equal (chance + odds before) / (1 - chance). In logs
 * the difference is concave in length, so Newton's steps from the left climb to its first root.
 * Where there is none within `limit` of zero, as when the ratio stays low or negative, the
 * result is at or beyond the limit.
 */
vector reaction_norm_length(data real chance, vector level, vector slope, vector level_before,
                            vector slope_before, data real limit) {
  vector[rows(level)] at = fmin((logit(chance) - level) ./ fmax(slope, 1e-9), limit);
  for (i in 1:14) {
    vector[rows(level)] before = level_before + slope_before .* at - log(chance);
    vector[rows(level)] shortfall = logit(chance) + log1p_exp(before) - level - slope .* at;
    at = fmin(at + shortfall ./ fmax(slope - slope_before .* inv_logit(before), 1e-9), limit);
  }
  return at;
}
