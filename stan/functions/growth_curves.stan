// Von Bertalanffy curves by cohort. A curve is sampled as its length at a young age, its gain
// over a further span of years, and k (after Schnute 1981). The data fix the first two almost
// independently, whereas Linf, k and t0 lie along a curved ridge.

/** Length at `since` years after the young age. */
vector curve_length(vector young, vector gain, vector k, vector since, vector span) {
  return young + gain .* expm1(-k .* since) ./ expm1(-k .* span);
}

/** The asymptotic length. */
vector curve_linf(vector young, vector gain, vector k, vector span) {
  return young - gain ./ expm1(-k .* span);
}

/** The age at which the curve's length is zero. */
vector curve_t0(vector young, vector linf, vector k, vector young_age) {
  return young_age + log1m(young ./ linf) ./ k;
}

/**
 * Gamma priors on Linf and k and a normal one on t0 (Hunter 2017, table 2.2), each given as a
 * mean and an s.d., as a density of log young, log gain and log k. The Jacobian is `young`.
 */
real curve_prior(vector young, vector linf, vector k, vector t0, data vector means,
                 data vector sds) {
  return gamma_lpdf(linf | square(means[1] / sds[1]), means[1] / square(sds[1]))
         + gamma_lpdf(k | square(means[2] / sds[2]), means[2] / square(sds[2]))
         + normal_lpdf(t0 | means[3], sds[3]) + sum(log(young));
}

/** The normal log likelihood of groups of fish, from their counts, means and variances. */
vector grouped_normal(vector count, vector mean_cm, vector variance_cm2, vector expected,
                      vector sigma) {
  return -count .* (log(sigma) + 0.5 * log(2 * pi())
                    + 0.5 * (variance_cm2 + square(mean_cm - expected)) ./ square(sigma));
}
