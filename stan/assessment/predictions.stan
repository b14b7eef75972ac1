// From the parameters to what is observed, and its log likelihood.
// The model block and the generated quantities both include this file.

vector[n_classes] M = value[M_scale_at] * given_M;
matrix[n_classes, n_selectivities] fishery_selectivity;
matrix[n_classes, n_retentions] retention;
matrix[n_classes, n_surveys] survey_selectivity;
vector[n_classes] recruit_share = recruit_distribution(inner_edge_cm, value[recruit_length_at],
                                                       value[recruit_length_sd_at]);
matrix[n_classes, n_years] numbers;
vector[n_years] landings; // as reported
vector[n_years] discards;
vector[n_cruises] survey_total;
matrix[n_classes, n_samples] sample_share;
vector[samples_bulk * n_landings] landings_log_lik;
vector[samples_bulk * n_discards] discards_log_lik;
real catches_log_lik;
vector[n_cruises] survey_log_lik;
vector[n_samples] sample_log_lik;
vector[fits_ages * n_years] aged_log_lik;
array[fits_ages * n_ages] matrix[n_classes, n_years] age_share;
real log_lik;

for (b in 1 : n_selectivities) {
  fishery_selectivity[ : , b] = logistic_curve(length_cm, value[selectivity_at[b, 1]],
                                               value[selectivity_at[b, 2]]);
}
for (b in 1 : n_retentions) {
  retention[ : , b] = retention_curve(length_cm, value[retention_at[b, 1]],
                                      value[retention_at[b, 2]], retention_small_length);
}
for (s in 1 : n_surveys) {
  survey_selectivity[ : , s] = survey_curve(length_cm, survey_form[s], value[survey_shape_at[s]],
                                            survey_small_length);
}

{
  // The stock
  matrix[n_classes, n_years] fishing = fishery_selectivity[ : , selectivity_block]
                                       .* rep_matrix(F', n_classes);
  matrix[n_classes, n_years] Z = fishing + rep_matrix(M, n_years);
  matrix[n_classes, n_years] survival = exp(-Z);
  vector[n_moves] moves = growth_moves(
    to_vector(mean_increment(length_cm, linf[transition_year], k[transition_year],
                             transition_duration)) / width_cm,
    value[growth_cv_at], move_band, move_distance, starts_band);
  array[n_ages + 1] matrix[n_classes, n_years] stock = project_thinned(
    recruits, recruit_share, survival, moves, n_before, n_ages, year_transition, arrivals,
    arrival_move, arrival_source, arrival_ends, share_weight, share_source, shares, share_ends);
  matrix[n_classes, n_years] midyear = stock[n_ages + 1];
  numbers = stock[1];
  for (a in 2 : n_ages) {
    numbers += stock[a];
  }

  // The catch: a share is discarded in bulk, and the rest is sorted by length (eq. 5.9 to 5.13)
  matrix[n_classes, n_years] caught = catch_numbers(midyear, fishing, Z, survival);
  matrix[n_classes, n_years] sizeable = caught .* retention[ : , retention_block];
  vector[n_years] sorted_share = 1 - value[bulk_share_at];
  vector[n_years] landed = (weight_t' * sizeable)' .* sorted_share;
  landings = landed ./ value[misreporting_at];
  discards = (weight_t' * caught)' - landed;

  // The surveys (eq. 5.14), short of the factors that every length shares
  matrix[n_classes, n_cruises] alive = exp(Z[ : , cruise_year]
                                           .* rep_matrix(-cruise_timing', n_classes));
  matrix[n_classes, n_cruises] seen = alive .* numbers[ : , cruise_year];
  for (c in 1 : n_cruises) {
    int g = cruise_transition[c];
    int y = cruise_year[c];
    if (g > 0) {
      int n = arrivals[g, 2] - arrivals[g, 1] + 1;
      vector[n] chance = moves[arrival_move[arrivals[g, 1] : arrivals[g, 2]]];
      array[n] int source = arrival_source[arrivals[g, 1] : arrivals[g, 2]];
      if (survey_growth_time[cruise_survey[c]] <= 0.5) {
        seen[ : , c] = alive[ : , c] .* grow(numbers[ : , y], chance, source, arrival_ends[g]);
      } else {
        seen[ : , c] = grow(alive[ : , c] .* midyear[ : , y], chance, source,
                            arrival_ends[g])
                       + recruits[n_before + y + 1]
                         * young_of_year(inner_edge_cm, value[recruit_length_at],
                                         value[recruit_length_sd_at], linf[y], k[y], M,
                                         1 - survey_growth_time[cruise_survey[c]]);
      }
    }
  }
  seen = seen .* survey_selectivity[ : , cruise_survey];
  survey_total = column_sums(seen) .* value[catchability_at] .* swept_share;

  // The likelihood
  if (n_bulk_nodes > 0) {
    catches_log_lik = sum(catch_log_lik(
      catch_t, catch_is_observed,
      sqrt(log1p(square(catch_given_cv)
                 + rep_matrix(square(value[{landings_cv_at, discards_cv_at}])', n_years))),
      landings, discards, landed, bulk_node, bulk_node_weight));
  } else {
    landings_log_lik = total_log_lik(landings_t, landings[landings_year], landings_given_cv,
                                     rep_vector(value[landings_cv_at], n_landings), zero_below_t);
    discards_log_lik = total_log_lik(discards_t, discards[discards_year], discards_given_cv,
                                     rep_vector(value[discards_cv_at], n_discards), zero_below_t);
    catches_log_lik = sum(landings_log_lik) + sum(discards_log_lik);
  }
  survey_log_lik = total_log_lik(cruise_total, survey_total, cruise_given_cv, value[survey_cv_at],
                                 1.0);
  for (s in 1 : n_series) {
    int first = series_samples[s, 1];
    int last = series_samples[s, 2];
    array[last - first + 1] int columns = sample_column[first : last];
    matrix[n_classes, last - first + 1] share;
    if (series_source[s] == 1) {
      share = seen[ : , columns];
    } else if (series_source[s] == 2) {
      share = sizeable[ : , columns];
    } else {
      share = caught[ : , columns]
              - sizeable[ : , columns] .* rep_matrix(sorted_share[columns]', n_classes);
    }
    share = share .* rep_matrix(inv(column_sums(share))', n_classes);
    sample_share[ : , first : last] = share;
    sample_log_lik[first : last] = lengths_log_lik(
      pool_tails(sample_counts[ : , first : last], series_classes[s, 1], series_classes[s, 2]),
      pool_tails(share, series_classes[s, 1], series_classes[s, 2]), series_form[s],
      series_given_weight[s], value[series_weight_at[s]]);
  }
  if (fits_ages) {
    age_share = ages_given_length(stock, numbers, n_ages);
    aged_log_lik = ages_log_lik(aged, age_share);
  }
  log_lik = catches_log_lik + sum(survey_log_lik) + sum(sample_log_lik) + sum(aged_log_lik);
}
