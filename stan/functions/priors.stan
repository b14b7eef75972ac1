// Priors as data. A prior is five numbers: family, two arguments, lower and upper bound.
// The families are 1 normal(mean, sd), 2 lognormal(meanlog, sdlog),
// 3 beta(a, b) stretched between the bounds, and 4 a fixed value.

/** Log density of a prior at x. A normal is not rescaled for any bound that x has. */
real prior_lpdf(real x, data vector prior) {
  real density = 0;
  if (prior[1] == 1) {
    density = normal_lpdf(x | prior[2], prior[3]);
  } else if (prior[1] == 2) {
    density = lognormal_lpdf(x | prior[2], prior[3]);
  } else if (prior[1] == 3) {
    density = beta_lpdf((x - prior[4]) / (prior[5] - prior[4]) | prior[2], prior[3])
              - log(prior[5] - prior[4]);
  }
  return density;
}

/** Distance of x from the centre of a normal or lognormal prior, in standard deviations. */
real prior_score(real x, data vector prior) {
  real score = (x - prior[2]) / prior[3];
  if (prior[1] == 2) {
    score = (log(x) - prior[2]) / prior[3];
  }
  return score;
}

/** What must be added to the log densities of two unit normals to give them a correlation. */
real correlation_term(real u, real v, data real correlation) {
  return normal_lpdf(v | correlation * u, sqrt(1 - square(correlation))) - std_normal_lpdf(v);
}

/** Unit normals that have a correlation with `other`, from ones that are independent of it. */
vector correlated(vector own, vector other, data real correlation) {
  return correlation * other + sqrt(1 - square(correlation)) * own;
}

/** Deviations that are much as they were while small, and never pass `limit`. */
vector within(vector deviation, data real limit) {
  return limit * tanh(deviation / limit);
}

/** A steady first-order autoregression about zero, by its marginal s.d. and its correlation. */
real autoregressive_lpdf(vector x, real sd_x, real correlation) {
  return normal_lpdf(x[1] | 0, sd_x)
         + normal_lpdf(x[2 : ] | correlation * x[ : rows(x) - 1],
                       sd_x * sqrt(1 - square(correlation)));
}

/**
 * The log prior of a fleet's F: first that of its level, then that of each yearly step.
 *
 * On the natural scale the level is the first year's F, and steps are normal. In logs it is a
 * weighted geometric mean, and steps are Student's t with 4 degrees of freedom, as a quota or a
 * closure can change F at a stroke. That density is of log F, and each year's falls away fast
 * above `ceiling`, so that no fit explains its data by wiping the stock out.
 */
vector F_walk_log_prior(vector F, real step_sd, data int in_logs, data vector level_prior,
                        data vector level_weight, data real ceiling) {
  int n = rows(F);
  if (in_logs) {
    vector[n] log_F = log(F);
    real level = dot_product(level_weight, log_F);
    return append_row(prior_lpdf(exp(level) | level_prior) + level,
                      log(0.375 / step_sd)
                      - 2.5 * log1p(square((log_F[2 : ] - log_F[ : n - 1]) / (2 * step_sd))))
           - square(square(square(F / ceiling)));
  } else {
    return append_row(prior_lpdf(F[1] | level_prior),
                      -0.5 * square((F[2 : ] - F[ : n - 1]) / step_sd)
                      - log(step_sd * sqrt(2 * pi())));
  }
}
