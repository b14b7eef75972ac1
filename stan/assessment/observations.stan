// What is observed of the population, and the log likelihood of each series.

// Catches, by Baranov's equation on the mid-year stock
matrix[n_classes, n_years] caught_per_F = (1 - survival) ./ Z .* midyear;
array[n_fleets] matrix[n_classes, n_years] caught;
array[n_fleets] matrix[n_classes, n_years] sizeable; // what sorting by length would land
for (f in 1 : n_fleets) {
  caught[f] = fishing[f] .* caught_per_F;
  sizeable[f] = caught[f] .* retention[ : , retention_of[f]];
  landed[ : , f] = (weight_t' * sizeable[f])' .* sorted_share[ : , f];
  discards[ : , f] = (weight_t' * caught[f])' - landed[ : , f];
}
landings = landed ./ to_matrix(misreporting, n_years, n_fleets);
expected_catch_t = to_vector(append_col(append_col(landings, discards),
                                        landings + discards))[catch_cell];
if (n_bulk_nodes > 0) {
  catches_log_lik = sum(split_catch_log_lik(
    catch_t, catch_cell, sqrt(log1p(square(catch_given_cv) + square(catch_extra_cv))),
    landings[ : , 1], discards[ : , 1], landed[ : , 1], bulk_node, bulk_node_weight));
} else {
  catch_log_lik = total_log_lik(catch_t, expected_catch_t, catch_given_cv, catch_extra_cv,
                                zero_below_t);
  catches_log_lik = sum(catch_log_lik);
}

// The fish that each cruise meets (Hunter 2017, eq. 5.14). After mid-year these include next
// year's recruits.
matrix[n_classes, n_cruises] seen;
for (s in 1 : n_surveys) {
  int first = survey_cruises[s, 1];
  int last = survey_cruises[s, 2];
  int n = last - first + 1;
  array[n] int year = cruise_year[first : last];
  array[n] int spell = cruise_transition[first : last];
  matrix[n_classes, n] alive = exp(Z[ : , year]
                                   .* rep_matrix(-cruise_timing[first : last]', n_classes));
  matrix[n_classes, n] met;
  if (survey_growth_time[s] == 0) {
    met = alive .* numbers[ : , year];
  } else if (survey_growth_time[s] < 0.5) {
    met = alive .* grow_each(numbers[ : , year], growth, spell, move_layout);
  } else if (survey_growth_time[s] == 0.5) {
    met = alive .* midyear[ : , year];
  } else {
    array[n] int next = shifted(year, n_before + 1);
    met = grow_each(alive .* midyear[ : , year], growth, spell, move_layout)
          + young_of_year(inner_edge_cm, yearly_recruit_length[next], recruit_length_sd, linf[year],
                          k[year], M * M_factor[year]', 1 - survey_growth_time[s], softness_cm)
            .* rep_matrix(recruits[next]', n_classes);
  }

  // The index: a selectivity, a catchability and a unit
  if (survey_fleet[s] > 0) {
    matrix[n_classes, n] landed_selectivity
      = fishery_selectivity[ : , selectivity_of[survey_fleet[s], year]]
        .* retention[ : , retention_of[survey_fleet[s], year]];
    survey_selectivity[ : , s] = landed_selectivity[ : , n];
    met = met .* landed_selectivity;
  } else {
    survey_selectivity[ : , s] = survey_curve(length_cm, survey_form[s], survey_peak[s],
                                              survey_small[s], survey_floor[s], survey_l50[s],
                                              survey_range[s], survey_taper[s],
                                              survey_small_length);
    met = met .* rep_matrix(survey_selectivity[ : , s], n);
  }
  full_catchability[first : last] = catchability[first : last] .* catchability_factor[first : last];
  if (sum(typical_fish[ : , s]) > 0) {
    full_catchability[first : last] = full_catchability[first : last]
                                      / dot_product(typical_fish[ : , s],
                                                    survey_selectivity[ : , s]);
  }
  survey_total[first : last] = (index_per_fish[ : , s]' * met)' .* cruise_effort[first : last]
                               .* full_catchability[first : last];
  seen[ : , first : last] = met;
}
index_log_lik = total_log_lik(cruise_total, survey_total, cruise_given_cv, survey_cv,
                              cruise_zero_below);

// Lengths
for (s in 1 : n_series) {
  int first = series_samples[s, 1];
  int last = series_samples[s, 2];
  int f = series_fleet[s];
  array[last - first + 1] int columns = sample_column[first : last];
  matrix[n_classes, last - first + 1] share;
  if (series_source[s] == 1) {
    share = seen[ : , columns];
  } else if (series_source[s] == 2) {
    share = sizeable[f][ : , columns];
  } else if (series_source[s] == 3) {
    share = caught[f][ : , columns]
            - sizeable[f][ : , columns] .* rep_matrix(sorted_share[columns, f]', n_classes);
  } else {
    share = caught[f][ : , columns];
  }
  share = shares_of(share);
  matrix[series_bins[s], last - first + 1] binned;
  if (series_bins[s] == n_classes && min(diagonal(bin_share[s][ : n_classes])) == 1) {
    binned = share;
  } else {
    binned = bin_share[s][ : series_bins[s]] * share;
  }
  sample_share[ : , first : last] = share;
  lengths_log_lik[first : last] = length_samples_log_lik(
    sample_counts[ : series_bins[s], first : last], binned,
    sample_size_ratio[first : last], series_form[s], series_given_weight[s], length_weight[s],
    length_error[s], length_correlation[s], length_persistence[s]);
}

// Ages
if (fits_ages) {
  age_share = ages_given_length(stock, numbers, n_ages);
  ages_log_lik = aged_fish_log_lik(aged, age_share);
}
