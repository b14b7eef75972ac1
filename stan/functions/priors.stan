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

/**
 * Carry an unbounded number to the positive support of a prior, so that the prior is roughly a
 * unit normal in `raw`. A beta that piles up at its lower bound is reached through a power,
 * which flattens the pile and so removes the long left tail that a logit would have.
 */
real to_support(real raw, data vector prior) {
  real x = prior[2];
  if (prior[1] == 1) {
    x = prior[3] * log1p_exp(prior[2] / prior[3] + raw);
  } else if (prior[1] == 2) {
    x = exp(prior[2] + prior[3] * raw);
  } else if (prior[1] == 3) {
    x = prior[4] + (prior[5] - prior[4]) * pow(Phi(raw), 1 / fmin(prior[2], 1));
  }
  return x;
}

/** Log of the derivative of to_support with respect to `raw`. */
real to_support_log_slope(real raw, data vector prior) {
  real slope = 0;
  if (prior[1] == 1) {
    slope = log(prior[3]) + log_inv_logit(prior[2] / prior[3] + raw);
  } else if (prior[1] == 2) {
    slope = log(prior[3]) + prior[2] + prior[3] * raw;
  } else if (prior[1] == 3) {
    slope = log((prior[5] - prior[4]) / fmin(prior[2], 1)) + std_normal_lpdf(raw)
            + (1 / fmin(prior[2], 1) - 1) * log(Phi(raw));
  }
  return slope;
}

/**
 * The square root of a positive quantity, from an unbounded number; about 1 at the origin. It is
 * linear below that and exponential above. This suits a selection range, whose log has a long flat
 * tail toward a knife edge, and whose square root has one toward no selection.
 */
real to_root(real raw) {
  return sinh(0.52 * log1p_exp(1.5 + 0.7 * raw));
}

/** Log of the derivative of the square of to_root. */
real to_root_log_slope(real raw) {
  return log(0.364 * sinh(1.04 * log1p_exp(1.5 + 0.7 * raw))) + log_inv_logit(1.5 + 0.7 * raw);
}

/**
 * `raw` itself well above `knee`, and falling four times as fast well below. It shortens the tail of
 * an extra CV that is too small to matter beside the given one, where chains would wander.
 */
real steepened(real raw, data real knee) {
  return raw - log1p_exp(3 * (knee - raw));
}

/** Log of the derivative of steepened. */
real steepened_log_slope(real raw, data real knee) {
  return log1p(3 * inv_logit(3 * (knee - raw)));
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

/** The log density of each of x under a normal with mean zero. */
vector normal_log_densities(vector x, real sd_x) {
  return -0.5 * square(x / sd_x) - log(sd_x * sqrt(2 * pi()));
}

/** A factor that starts at 1 and whose log then takes the given steps. */
vector random_walk(vector steps) {
  return exp(append_row(0, cumulative_sum(steps)));
}
