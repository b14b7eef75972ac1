// The length-based stock assessment. docs/model.md states it in words, in the same order:
//
//   named parameters -> population (grow, die, recruit) -> observed series
functions {
  #include functions/priors.stan
  #include functions/coordinates.stan
  #include functions/growth.stan
  #include functions/selectivity.stan
  #include functions/population.stan
  #include functions/likelihoods.stan
  #include functions/length_likelihoods.stan
}
data {
  #include assessment/data.stan
  #include assessment/sampler_data.stan
}
transformed data {
  vector[n_classes - 1] inner_edge_cm = length_cm[2 : ] - width_cm / 2;
  int fits_ages = n_ages > 1;
  int recruits_at = max(raw_at) + n_years * n_fleets + 1;
  int n_coordinates = recruits_at - 1 + n_recruits + n_shocks;
}
parameters {
  #include assessment/sampled.stan
}
transformed parameters {
  // Every parameter gets its name and its prior, and recruits and the shocks their values
  #include assessment/point.stan
  #include assessment/named_parameters.stan
  #include assessment/yearly_parameters.stan

  // Growth follows a spline through its knots, or walks
  vector[n_years] linf = knot_weight * linf_knots;
  vector[n_years] k = positive_part(knot_weight * k_knots, 0.002);
  if (n_growth_steps > 0) {
    linf = linf .* exp(growth_step_taken * (linf_step * linf_shocks));
    k = k .* exp(growth_step_taken
                 * (k_step * correlated(k_shocks, linf_shocks, growth_correlation)));
  }

  // M and a fleet's l50 may walk too, and recruits may differ in length from year to year
  vector[n_years] M_factor = rep_vector(1, n_years);
  if (n_M_steps > 0) {
    M_factor = exp(M_step_taken * (M_step * M_shocks));
  }
  vector[n_recruits] yearly_recruit_length = rep_vector(recruit_length, n_recruits);
  if (n_recruit_lengths > 0) {
    yearly_recruit_length[recruit_length_year]
      = recruit_length * exp(within(recruit_length_variation * recruit_length_shocks,
                                    recruit_length_limit));
  }
  vector[n_selectivities] selectivity_l50 = fishery_l50;
  if (n_selectivity_steps > 0) {
    selectivity_l50 = fishery_l50 .* exp(selectivity_step_taken * (fishery_l50_step .* l50_shocks));
  }

  // Catchability may drift
  vector[n_cruises] catchability_factor = rep_vector(1, n_cruises);
  if (n_drift_knots > 0) {
    catchability_factor = exp(drift_weight * (index_drift[drift_survey] .* drift_shocks));
  }

  // Each fleet's selectivity, and its F
  matrix[n_classes, n_selectivities] fishery_selectivity;
  for (b in 1 : n_selectivities) {
    fishery_selectivity[ : , b] = rising_curve(length_cm, is_domed[b], selectivity_l50[b],
                                               fishery_range[b], fishery_taper[b]);
  }
  #include assessment/yearly_F.stan

  // How the years hang together
  matrix[n_years, n_fleets] F_log_prior;
  for (f in 1 : n_fleets) {
    F_log_prior[ : , f] = F_walk_log_prior(walking_F[ : , f], F_step[f], F_walks_in_logs,
                                           F_level_prior[f], F_level_weight[ : , f], F_ceiling);
  }
  real recruits_log_prior = autoregressive_lpdf(
    log(recruits / recruit_mean) + square(recruit_sd) / 2 | recruit_sd, recruit_correlation);
  real growth_log_prior = growth_prior_correlation + std_normal_lpdf(linf_shocks)
                          + std_normal_lpdf(k_shocks) + std_normal_lpdf(recruit_length_shocks);
  if (k_ceiling > 0) {
    growth_log_prior -= sum(square(square(square(square(k / k_ceiling)))));
  }
  real selectivity_log_prior = std_normal_lpdf(l50_shocks);
  real mortality_log_prior = std_normal_lpdf(M_shocks);
  real drift_log_prior = std_normal_lpdf(drift_shocks);
  real log_prior = sum(row_log_prior) + sum(F_log_prior) + recruits_log_prior + growth_log_prior
                   + selectivity_log_prior + mortality_log_prior + drift_log_prior;
}
model {
  target += log_prior + log_jacobian;
  if (use_data) {
    #include assessment/results.stan
    #include assessment/population.stan
    #include assessment/observations.stan
    target += catches_log_lik;
    target += sum(index_log_lik);
    target += dot_product(sample_emphasis, lengths_log_lik);
    target += sum(ages_log_lik);
  }
}
generated quantities {
  #include assessment/results.stan
  {
    #include assessment/population.stan
    #include assessment/observations.stan
  }
  real log_lik = catches_log_lik + sum(index_log_lik)
                 + dot_product(sample_emphasis, lengths_log_lik) + sum(ages_log_lik);
  vector[n_series] series_weight = series_given_weight; // as Francis's method left it
}
