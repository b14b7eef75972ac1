// From the table of priors to parameters with names.

vector[n_rows] value;
vector[n_rows] row_log_prior = rep_vector(0, n_rows);
{
  vector[max(raw_at)] plain = point[ : max(raw_at)];
  // The split between landings and discards pins the fishery's l50 the more, the narrower its
  // range. Stretching l50 to match, from 2 prior s.d. below the middle, eases that funnel.
  for (i in 1 : n_stretches) {
    real stretch = sqrt((square(to_root(point[stretched[i, 2]])) + 2) / 3);
    plain[stretched[i, 1]] = (point[stretched[i, 1]] + 2) * stretch - 2;
    log_jacobian += log(stretch);
  }
  // Lengths pin the s.d. of what is new in each error, so NUTS moves that and not the whole s.d.
  for (i in 1 : n_renewals) {
    int whole = renewed[i, 1];
    int share = renewed[i, 2];
    plain[raw_at[whole]] -= 0.5 * log1m(square(to_support(point[raw_at[share]], prior[share])))
                            / prior[whole, 3];
  }
  for (i in 1 : n_rows) {
    int j = raw_at[i];
    if (j == 0) {
      value[i] = prior[i, 2];
    } else {
      if (knee[i] < 0) {
        plain[j] = steepened(point[j], knee[i]);
        log_jacobian += steepened_log_slope(point[j], knee[i]);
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

// lbsa/assessment/stan_data.py reads these lines to learn which kind has which number, so a new
// parameter needs only the next one.
vector[n_knots] linf_knots = value[row_of[1, : n_knots]];
vector[n_knots] k_knots = value[row_of[2, : n_knots]];
real linf_step = value[row_of[3, 1]];
real k_step = value[row_of[4, 1]];
real growth_cv = value[row_of[5, 1]];
real increment_scale = value[row_of[6, 1]];
real M_scale = value[row_of[7, 1]];
real recruit_mean = value[row_of[8, 1]];
real recruit_sd = value[row_of[9, 1]];
real recruit_correlation = value[row_of[10, 1]];
real recruit_length = value[row_of[11, 1]];
real recruit_length_sd = value[row_of[12, 1]];
real recruit_length_variation = value[row_of[13, 1]];
real initial_F_ratio = value[row_of[14, 1]];
vector[n_fleets] F_step = value[row_of[15, : n_fleets]];
vector[n_selectivities] fishery_l50 = value[row_of[16, : n_selectivities]];
vector[n_selectivities] fishery_range = value[row_of[17, : n_selectivities]];
vector[n_selectivities] fishery_taper = value[row_of[18, : n_selectivities]];
vector[n_selectivity_steps] fishery_l50_step = value[row_of[19, : n_selectivity_steps]];
vector[n_retentions] retention_l50 = value[row_of[20, : n_retentions]];
vector[n_retentions] retention_small = value[row_of[21, : n_retentions]];
vector[n_years * n_fleets] bulk_discard_share = value[row_of[22, : n_years * n_fleets]];
vector[n_years * n_fleets] misreporting = value[row_of[23, : n_years * n_fleets]];
vector[n_catches] catch_extra_cv = value[row_of[24, : n_catches]];
vector[n_surveys] survey_peak = value[row_of[25, : n_surveys]];
vector[n_surveys] survey_small = value[row_of[26, : n_surveys]];
vector[n_surveys] survey_floor = value[row_of[27, : n_surveys]];
vector[n_surveys] survey_l50 = value[row_of[28, : n_surveys]];
vector[n_surveys] survey_range = value[row_of[29, : n_surveys]];
vector[n_surveys] survey_taper = value[row_of[30, : n_surveys]];
vector[n_cruises] catchability = value[row_of[31, : n_cruises]];
vector[n_cruises] survey_cv = value[row_of[32, : n_cruises]];
vector[n_series] length_weight = value[row_of[33, : n_series]];
vector[n_series] length_error = value[row_of[34, : n_series]];
vector[n_series] length_correlation = value[row_of[35, : n_series]];
vector[n_series] length_persistence = value[row_of[36, : n_series]];
real M_step = value[row_of[37, 1]];
real older_fish_ratio = value[row_of[38, 1]];
vector[n_surveys] index_drift = value[row_of[39, : n_surveys]];

// What a correlation between the priors of Linf and k adds to their log densities
real growth_prior_correlation = 0;
if (growth_correlation != 0) {
  for (i in 1 : n_knots) {
    growth_prior_correlation += correlation_term(prior_score(linf_knots[i], prior[row_of[1, i]]),
                                                 prior_score(k_knots[i], prior[row_of[2, i]]),
                                                 growth_correlation);
  }
}
