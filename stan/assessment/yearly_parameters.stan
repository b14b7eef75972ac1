// From what NUTS moves to recruits and shocks. The main program gives them their priors.

// Each recruitment is centred as far as its data are precise
vector[n_recruits] recruits;
{
  real centre = log(recruit_mean) - square(recruit_sd) / 2;
  vector[n_recruits] variance = inv(recruit_precision
                                    + inv(square(recruit_sd) * (1 - square(recruit_correlation))));
  vector[n_recruits] deviation = partly_centred(segment(point, recruits_at, n_recruits), variance,
                                                recruit_precision, recruit_anchor - centre);
  if (recruits_are_correlated) {
    deviation = carried_over(deviation, recruit_correlation * (1 - recruit_precision .* variance));
  }
  recruits = exp(centre + deviation);
  log_jacobian += 0.5 * sum(log(variance));
}

// So is each shock: a unit normal that a scale turns into a step or a deviation
vector[n_shocks] shocks;
if (n_shocks > 0) {
  vector[n_shocks] scale = value[shock_scale_row];
  vector[n_shocks] variance = inv(shock_precision + inv_square(scale));
  shocks = partly_centred(point[recruits_at + n_recruits : ], variance, shock_precision, shock_anchor)
           ./ scale;
  log_jacobian += sum(log(sqrt(variance) ./ scale));
}
vector[n_growth_steps] linf_shocks = part(shocks, 0, n_growth_steps);
vector[n_growth_steps] k_shocks = part(shocks, n_growth_steps, n_growth_steps);
vector[n_recruit_lengths] recruit_length_shocks = part(shocks, 2 * n_growth_steps,
                                                       n_recruit_lengths);
vector[n_selectivity_steps] l50_shocks = part(shocks, 2 * n_growth_steps + n_recruit_lengths,
                                              n_selectivity_steps);
vector[n_M_steps] M_shocks = part(shocks, n_shocks - n_drift_knots - n_M_steps, n_M_steps);
vector[n_drift_knots] drift_shocks = part(shocks, n_shocks - n_drift_knots, n_drift_knots);
