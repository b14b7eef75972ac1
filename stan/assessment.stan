// A length-based stock assessment from survey lengths and total catches, after Hunter (2017),
// chapter 5. docs/model.md states it in full.
functions {
  #include functions/priors.stan
  #include functions/growth.stan
  #include functions/selectivity.stan
  #include functions/population.stan
  #include functions/likelihoods.stan
}
data {
  #include assessment/data.stan
}
transformed data {
  vector[n_classes - 1] inner_edge_cm = length_cm[2 : ] - width_cm / 2;
  int fits_ages = n_ages > 1;
  int has_split = n_landings > 0 && n_discards > 0;
  int samples_bulk = n_bulk_nodes == 0;
  // Landings and discards side by side in every year
  matrix[n_years, 2] catch_t = rep_matrix(1, n_years, 2);
  matrix[n_years, 2] catch_given_cv = rep_matrix(1, n_years, 2);
  matrix[n_years, 2] catch_is_observed = rep_matrix(0, n_years, 2);
  catch_t[landings_year, 1] = landings_t;
  catch_t[discards_year, 2] = discards_t;
  catch_given_cv[landings_year, 1] = landings_given_cv;
  catch_given_cv[discards_year, 2] = discards_given_cv;
  catch_is_observed[landings_year, 1] = rep_vector(1, n_landings);
  catch_is_observed[discards_year, 2] = rep_vector(1, n_discards);
}
parameters {
  vector[max(raw_at)] raw;
  vector[n_years] raw_F;
  vector[n_recruits] raw_recruits;
  matrix[n_growth_steps, 2] growth_steps;
}
transformed parameters {
  // Quantities with a prior of their own
  vector[n_rows] value;
  vector[n_rows] row_log_prior = rep_vector(0, n_rows);
  real log_jacobian = 0;
  {
    vector[max(raw_at)] plain = raw;
    // The split between landings and discards pins the fishery's l50 the more, the narrower its
    // range. Stretching l50 to match, from 2 prior s.d. below the middle, eases that funnel.
    for (b in 1 : n_selectivities) {
      int l50 = raw_at[selectivity_at[b, 1]];
      int width = raw_at[selectivity_at[b, 2]];
      if (has_split && l50 > 0 && width > 0 && root_scale[selectivity_at[b, 2]] > 0) {
        real stretch = sqrt((square(to_root(raw[width])) + 2) / 3);
        plain[l50] = (raw[l50] + 2) * stretch - 2;
        log_jacobian += log(stretch);
      }
    }
    for (i in 1 : n_rows) {
      int j = raw_at[i];
      if (j == 0) {
        value[i] = prior[i, 2];
      } else {
        if (knee[i] < 0) {
          plain[j] = steepened(raw[j], knee[i]);
          log_jacobian += steepened_log_slope(raw[j], knee[i]);
        }
        if (root_scale[i] > 0) {
          value[i] = root_scale[i] * square(to_root(plain[j]));
          log_jacobian += log(root_scale[i]) + to_root_log_slope(plain[j]);
        } else {
          value[i] = to_support(plain[j], prior[i]);
          log_jacobian += to_support_log_slope(plain[j], prior[i]);
        }
        row_log_prior[i] = prior_lpdf(value[i] | prior[i]);
      }
    }
  }

  // F walks on the natural scale, so a softplus suits it better than a log
  vector[n_years] F = 0.2 * log1p_exp(raw_F);
  vector[n_years] F_log_prior = append_row(
    prior_lpdf(F[1] | first_F_prior),
    normal_log_densities(F[2 : ] - F[ : n_years - 1], value[F_step_at]));
  log_jacobian += sum(log_inv_logit(raw_F)) + n_years * log(0.2);

  // Growth follows a spline through its knots, or walks from the first year
  vector[n_years] linf = knot_weight * value[linf_at];
  vector[n_years] k = positive_part(knot_weight * value[k_at], 0.002);
  real growth_log_prior = 0;
  if (n_growth_steps > 0) {
    linf = linf .* random_walk(value[linf_step_at] * growth_steps[ : , 1]);
    k = k .* random_walk(value[k_step_at]
                         * (growth_correlation * growth_steps[ : , 1]
                            + sqrt(1 - square(growth_correlation)) * growth_steps[ : , 2]));
    growth_log_prior += std_normal_lpdf(to_vector(growth_steps));
  }
  if (growth_correlation != 0) {
    for (i in 1 : n_knots) {
      growth_log_prior += correlation_term(prior_score(value[linf_at[i]], prior[linf_at[i]]),
                                           prior_score(value[k_at[i]], prior[k_at[i]]),
                                           growth_correlation);
    }
  }

  // Recruitment is lognormal. Each year is centred as far as its data are precise.
  vector[n_recruits] recruits;
  real recruits_log_prior;
  {
    real centre = log(value[recruit_mean_at]) - square(value[recruit_sd_at]) / 2;
    vector[n_recruits] variance = inv(recruit_precision + inv_square(value[recruit_sd_at]));
    vector[n_recruits] deviation = (recruit_anchor - centre) .* recruit_precision .* variance
                                   + sqrt(variance) .* raw_recruits;
    recruits = exp(centre + deviation);
    recruits_log_prior = normal_lpdf(deviation | 0, value[recruit_sd_at]);
    log_jacobian += 0.5 * sum(log(variance));
  }
  real log_prior = sum(row_log_prior) + sum(F_log_prior) + growth_log_prior + recruits_log_prior;
}
model {
  target += log_prior + log_jacobian;
  if (use_data) {
    #include assessment/predictions.stan
    target += log_lik;
  }
}
generated quantities {
  vector[n_series] series_weight = series_given_weight; // as Francis's method left it
  #include assessment/predictions.stan
}
