// Positive parameters that are sampled as unbounded numbers. Include priors.stan first.

/** Log density of `raw` when to_support(raw, prior) has that prior. It is idle if that is fixed. */
real raw_lpdf(real raw, data vector prior) {
  real density = std_normal_lpdf(raw);
  if (prior[1] != 4) {
    density = prior_lpdf(to_support(raw, prior) | prior) + to_support_log_slope(raw, prior);
  }
  return density;
}
