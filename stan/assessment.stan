// The length-based stock assessment. Its numbered parts are the sections of docs/model.md.
//
// The stock is held as cells by years: the length classes of the females, and below them those of
// the males. With one sex the cells are the classes. `value[at_x]` is the parameter called x.
// Of that page's symbols, P is `growth`, r is `arrival`, and d is `sorted_share` times `retained`.
functions {
  #include functions/tables.stan
  #include functions/priors.stan
  #include functions/yearly_priors.stan
  #include functions/coordinates.stan
  #include functions/growth_moves.stan
  #include functions/growth.stan
  #include functions/selectivity.stan
  #include functions/population.stan
  #include functions/early_years.stan
  #include functions/following.stan
  #include functions/observation.stan
  #include functions/ages.stan
  #include functions/likelihoods.stan
  #include functions/length_likelihoods.stan
}
data {
  #include assessment/data.stan
  #include assessment/parameter_ids.stan
  #include sampler/data.stan
}
transformed data {
  vector[n_classes - 1] inner_edge_cm = length_cm[2 : ] - width_cm / 2;
  array[n_cells] int class_of;
  for (cell in 1 : n_cells) {
    class_of[cell] = (cell - 1) % n_classes + 1;
  }
  int n_steps = n_before + n_years;
  int recruits_at = max(raw_at) + n_years * n_fleets + 1;
  int n_coordinates = recruits_at - 1 + n_recruits + n_shocks;
}
parameters {
  // Unbounded numbers, each about a unit normal where its data say nothing
  vector[max(raw_at)] raw;
  matrix[n_years, n_fleets] raw_F;
  vector[n_recruits] raw_recruits;
  vector[n_shocks] raw_shocks;
}
transformed parameters {
  // It gives `value`, `recruits`, the unit normal `shocks` and `F_coordinates`
  #include sampler/unpack.stan

  // 1. What changes over the years. Growth follows a spline through its knots, or walks.
  vector[n_years] linf = (knot_weight * value[at_linf_knots])
                         .* walk(growth_step_taken, value[at_linf_step] * shocks[at_linf_shocks]);
  vector[n_years] k = positive_part(knot_weight * value[at_k_knots], 0.002)
                      .* walk(growth_step_taken,
                              value[at_k_step] * correlated(shocks[at_k_shocks],
                                                            shocks[at_linf_shocks],
                                                            growth_correlation));
  vector[n_years] M_factor = walk(M_step_taken, value[at_M_step] * shocks[at_M_shocks]);
  vector[n_recruits] yearly_recruit_length = rep_vector(value[at_recruit_length], n_recruits);
  if (n_recruit_lengths > 0) {
    yearly_recruit_length[recruit_length_year] = value[at_recruit_length] * exp(within(
      value[at_recruit_length_variation] * shocks[at_recruit_length_shocks], recruit_length_limit));
  }
  vector[n_cruises] catchability_factor = walk(
    drift_weight, value[at_index_drift[drift_survey]] .* shocks[at_drift_shocks]);

  // 2. Each fleet's selectivity and retention at length, a curve for each period
  vector[n_selectivities] selectivity_l50 = value[at_fishery_l50] .* walk(
    selectivity_step_taken, value[at_fishery_l50_step] .* shocks[at_selectivity_shocks]);
  matrix[n_classes, n_selectivities] fishery_selectivity;
  for (b in 1 : n_selectivities) {
    fishery_selectivity[ : , b] = rising_curve(length_cm, is_domed[b], selectivity_l50[b],
                                               value[at_fishery_range[b]],
                                               value[at_fishery_taper[b]]);
  }
  vector[n_retentions] retention_l50 = retention_small_length
    + (value[at_retention_l50] - retention_small_length)
      .* walk(retention_step_taken, value[at_retention_l50_step] .* shocks[at_retention_shocks]);
  matrix[n_classes, n_retentions] retention;
  for (b in 1 : n_retentions) {
    retention[ : , b] = retention_curve(length_cm, retention_l50[b], value[at_retention_small[b]],
                                        retention_small_length[b]);
  }

  // 3. The priors of what changes. Those of single parameters are in `row_log_prior`, and those of
  // F and of recruits are at the end.
  real growth_log_prior = knots_correlation_term(value, prior, at_linf_knots, at_k_knots,
                                                 growth_correlation)
                          + k_ceiling_term(k, k_ceiling) + std_normal_lpdf(shocks[at_linf_shocks])
                          + std_normal_lpdf(shocks[at_k_shocks])
                          + std_normal_lpdf(shocks[at_recruit_length_shocks]);
  real selectivity_log_prior = std_normal_lpdf(shocks[at_selectivity_shocks])
                               + std_normal_lpdf(shocks[at_retention_shocks]);
  real mortality_log_prior = std_normal_lpdf(shocks[at_M_shocks]);
  real drift_log_prior = std_normal_lpdf(shocks[at_drift_shocks]);
}
model { // and the outputs
  // What a run keeps. The names within the braces below are only steps on the way.
  matrix[n_years, n_fleets] walking_F = F_from(F_coordinates, F_walks_in_logs, fishery_selectivity,
                                               selectivity_of, usual_biomass);
  matrix[n_years, n_fleets] F = walking_F .* share_open;
  vector[n_cells] M = value[at_M_scale] * given_M;
  vector[n_classes] recruit_share = recruit_distributions(
    inner_edge_cm, [value[at_recruit_length]]', value[at_recruit_length_sd])[ : , 1];
  real unfished_ssb = 1;
  vector[n_recruits] potential_recruits = recruits; // had their parents been unfished
  matrix[n_cells, n_years] numbers; // on 1 January
  matrix[n_years, n_fleets] landed;
  matrix[n_years, n_fleets] landings; // as reported
  matrix[n_years, n_fleets] discards;
  vector[n_early] early_recruits;
  matrix[n_cells, n_early] early_numbers;
  matrix[n_early, n_fleets] early_F;
  matrix[n_early, n_fleets] early_caught_t;
  matrix[n_early, n_fleets] early_sizeable_t;
  vector[n_catches] expected_catch_t;
  matrix[n_classes, n_surveys] survey_selectivity;
  vector[n_cruises] full_catchability; // of a fish whose selectivity is 1
  vector[n_cruises] survey_total;
  matrix[n_classes, n_samples] sample_share;
  array[n_keys] matrix[n_classes, most_age_groups] age_share;
  vector[(n_bulk_nodes == 0) * n_catches] catch_log_lik;
  real catches_log_lik = 0;
  real early_log_lik = 0;
  vector[n_cruises] index_log_lik;
  vector[n_samples] lengths_log_lik;
  vector[n_keys] ages_log_lik;
  #include sampler/outputs.stan
  {
    // 4. Growth over each transition: a spell of one sex, such as the males' half of one year
    vector[n_transitions] own_linf = linf[transition_year] .* value[at_linf_ratio[transition_sex]];
    vector[n_transitions] own_k = k[transition_year] .* value[at_k_ratio[transition_sex]];
    array[n_transitions] matrix[spreads_about_curve ? n_classes : most_moves,
                                spreads_about_curve ? n_classes : 1] growth;
    if (spreads_about_curve) {
      for (g in 1 : n_transitions) {
        growth[g] = growth_about_curve(length_cm / width_cm, own_linf[g] / width_cm,
                                       own_k[g] * transition_duration[g], value[at_growth_cv]);
      }
    } else {
      matrix[n_classes, n_transitions] increment_cm;
      if (has_increments) {
        increment_cm = value[at_increment_scale] * given_increment_cm;
      } else {
        increment_cm = mean_increment(length_cm, own_linf, own_k, transition_duration, softness_cm);
      }
      growth = likely_moves((increment_cm + 2e-6 * softness_cm) / width_cm, value[at_growth_cv],
                            move_band, move_distance, starts_band, share_weight, transition_moves,
                            move_layout);
    }

    // 5. Mortality. A fleet discards a share of its catch in bulk and sorts the rest by length
    // (Hunter 2017, eq. 5.9 to 5.13). Discards that survive were caught, but add nothing to Z.
    matrix[n_cells, n_selectivities] selected = fishery_selectivity[class_of];
    matrix[n_cells, n_retentions] retained = retention[class_of];
    matrix[n_years, n_fleets] sorted_share = 1 - to_matrix(value[at_bulk_discard_share], n_years,
                                                           n_fleets);
    array[n_fleets] matrix[n_cells, n_years] fishing;
    array[n_fleets] matrix[n_cells, n_years] killing;
    matrix[n_cells, n_years] natural = rep_matrix(M, n_years);
    if (n_M_steps > 0) {
      natural = M * M_factor';
    }
    matrix[n_cells, n_years] Z = natural;
    for (f in 1 : n_fleets) {
      fishing[f] = scale_columns(selected[ : , selectivity_of[f]], F[ : , f]);
      killing[f] = dying(fishing[f], retained[ : , retention_of[f]], sorted_share[ : , f],
                         rep_vector(discard_survival[f], n_years));
      Z += killing[f];
    }

    // 6. The unfished stock and the start, both under the first year's growth and gear
    real steepness = value[at_steepness];
    real R0 = value[at_recruit_mean];
    vector[n_cells] arrival = recruit_share[class_of] / n_sexes;
    matrix[n_cells, n_fleets] first_selected = selected[ : , selectivity_of[ : , 1]];
    matrix[n_cells, n_fleets] first_landed = first_selected .* retained[ : , retention_of[ : , 1]];
    matrix[n_cells, n_fleets] first_dying = dying(first_selected,
                                                  retained[ : , retention_of[ : , 1]],
                                                  1 - early_discard_share, discard_survival);
    matrix[n_fleets, n_cells] yield_per_F = scale_columns(first_landed',
                                                          -expm1(-M) ./ M .* weight_t);
    matrix[n_cells, n_classes] half; // each sex's growth in half a year
    vector[n_cells] unfished; // on 1 January, with one recruit a year
    vector[n_cells] start_Z = Z[ : , 1];
    vector[n_cells] start_fish = rep_vector(0, n_cells); // on 1 January, before recruits join
    real start_recruits = 0;
    vector[recruit_age] parents = rep_vector(1, recruit_age); // the depletion of the years before
    if (starts_in_balance) {
      half[ : , : ] = whole_matrices(growth, step_transition[1], move_layout, n_classes);
      unfished = arrival + steady_survivors(arrival, exp(-M), half);
      unfished_ssb = R0 * dot_product(spawning_weight_t[ : , 1], unfished);
      if (n_early == 0) {
        start_Z = M * M_factor[1] + value[at_initial_F_ratio] * (Z[ : , 1] - M * M_factor[1]);
      } else {
        start_Z = M + first_dying * starting_F(value[at_initial_F_ratio] * first_catch_t,
                                               R0 * (yield_per_F * unfished), F_ceiling / 2);
      }
      start_recruits = value[at_older_fish_ratio] * R0;
      start_fish = start_recruits * steady_survivors(arrival, exp(-start_Z), half);
      if (has_curve) {
        real depletion = dot_product(spawning_weight_t[ : , 1],
                                     start_fish + start_recruits * arrival) / unfished_ssb;
        real factor = settled_recruitment(depletion, steepness);
        start_recruits *= factor;
        start_fish *= factor;
        parents *= factor * depletion;
      }
    }

    // 7. The early years, which only catches see: recruits on the curve, and F from the catch
    vector[n_cells] older_fish = start_fish;
    matrix[n_cells, n_early] early_Z;
    if (n_early > 0) {
      matrix[n_cells + n_fleets + 3, n_early] early = early_years(
        start_fish, arrival, R0, parents, steepness,
        spawning_weight_t[ : , 1] / unfished_ssb, half, M, first_dying, yield_per_F, unfished,
        early_catch_t, F_ceiling / 2);
      // Its rows are the survivors, each fleet's F, recruits, depletion and the share of the catch
      older_fish = times_by_sex(half, early[ : n_cells, n_early : n_early])[ : , 1];
      early_F = early[n_cells + 1 : n_cells + n_fleets]';
      early_recruits = early[n_cells + n_fleets + 1]';
      parents = tail(append_row(parents, early[n_cells + n_fleets + 2]'), recruit_age);
      early_log_lik = -0.5 * dot_self(early[n_cells + n_fleets + 3] / 0.1);
      early_Z = rep_matrix(M, n_early) + first_dying * early_F';
      early_numbers = append_col(start_fish, times_by_sex(half, early[ : n_cells]))[ : , : n_early]
                      + arrival * early_recruits';
      matrix[n_early, n_cells] per_F = baranov(times_by_sex(half, early_numbers), early_Z,
                                               exp(-early_Z))';
      early_caught_t = early_F .* (scale_columns(per_F, weight_t) * first_selected);
      early_sizeable_t = early_F .* (scale_columns(per_F, weight_t) * first_landed);
    }

    // 8. Year by year: recruit, grow for half a year, die, grow again. The first `n_before` steps
    // come before the first year, under the mortality of the start.
    matrix[n_cells, n_recruits] arrivals = rep_matrix(arrival, n_recruits);
    if (n_recruit_lengths > 0) {
      arrivals = for_each_sex(
        recruit_distributions(inner_edge_cm, yearly_recruit_length, value[at_recruit_length_sd]),
        n_sexes) / n_sexes;
    }
    #include sampler/follow_catch.stan
    matrix[n_cells, n_years] survival = exp(-Z);
    matrix[n_cells, n_steps] step_survival = survival[ : , step_year];
    if (n_before > 0) {
      step_survival[ : , : n_before] = rep_matrix(exp(-start_Z), n_before);
    }
    matrix[n_cells, 2 * n_steps] stock = project(
      older_fish, scale_columns(arrivals, recruits), step_survival, growth, step_transition,
      move_layout);
    numbers = stock[ : , n_before + 1 : n_steps];
    matrix[n_cells, n_years] midyear = stock[ : , n_steps + n_before + 1 : 2 * n_steps];
    // NUTS moves the recruits themselves, and the curve is in their prior. Were it to move their
    // deviations, a change in one year would grow with each generation of a depleted stock.
    if (has_curve) {
      vector[n_steps] depletion = column_sums(spawning_weight_t .* stock[ : , : n_steps])
                                  / unfished_ssb;
      potential_recruits = recruits ./ beverton_holt(append_row(parents, depletion)[ : n_recruits],
                                                     steepness);
    }

    // 9. Catches, by Baranov's equation on the mid-year stock
    matrix[n_cells, n_years] caught_per_F = baranov(midyear, Z, survival);
    array[n_fleets] matrix[n_cells, n_years] caught;
    array[n_fleets] matrix[n_cells, n_years] sizeable; // what sorting by length would land
    for (f in 1 : n_fleets) {
      caught[f] = fishing[f] .* caught_per_F;
      sizeable[f] = caught[f] .* retained[ : , retention_of[f]];
      landed[ : , f] = (weight_t' * sizeable[f])' .* sorted_share[ : , f];
      discards[ : , f] = (weight_t' * caught[f])' - landed[ : , f];
    }
    landings = landed ./ to_matrix(value[at_misreporting], n_years, n_fleets);
    if (n_catches > 0) {
      expected_catch_t = to_vector(append_col(append_col(landings, discards),
                                              landings + discards))[catch_cell];
    }
    if (n_bulk_nodes > 0) {
      catches_log_lik = sum(split_catch_log_lik(
        catch_t, catch_cell, log_sd(catch_given_cv, value[at_catch_extra_cv]), landings[ : , 1],
        discards[ : , 1], landed[ : , 1], bulk_node, bulk_node_weight));
    } else if (n_catches > 0) {
      catch_log_lik = total_log_lik(catch_t, expected_catch_t, catch_given_cv,
                                    value[at_catch_extra_cv], zero_below_t);
      catches_log_lik = sum(catch_log_lik);
    }

    // 10. Indices: the fish at each cruise's date, a selectivity, a catchability and a unit
    matrix[n_cells, n_cruises] seen;
    for (s in 1 : n_surveys) {
      int first = survey_cruises[s, 1];
      int last = survey_cruises[s, 2];
      int n = last - first + 1;
      int f = survey_fleet[s];
      array[n] int year = cruise_year[first : last];
      array[n, n_sexes] int spell = cruise_transition[first : last];
      matrix[n_cells, n] own_january = numbers[ : , year];
      matrix[n_cells, n] own_midyear = midyear[ : , year];
      matrix[n_cells, n] own_Z = Z[ : , year];
      matrix[n_cells, n] met = fish_met(
        own_january, own_midyear, own_Z, cruise_timing[first : last], survey_growth_time[s], growth,
        spell, move_layout);
      if (survey_growth_time[s] > 0.5) { // it meets next year's recruits too
        array[n] int next = shifted(year, n_before + 1);
        met += young_of_year(inner_edge_cm, yearly_recruit_length[next],
                             value[at_recruit_length_sd], linf[year], k[year], M * M_factor[year]',
                             1 - survey_growth_time[s], softness_cm)
               .* rep_matrix(recruits[next]', n_cells);
      }
      if (f > 0) { // a CPUE sees what its fleet lands
        matrix[n_cells, n] curve = selected[ : , selectivity_of[f, year]]
                                   .* retained[ : , retention_of[f, year]];
        survey_selectivity[ : , s] = curve[ : n_classes, n];
        met = met .* curve;
      } else {
        survey_selectivity[ : , s] = survey_curve(
          length_cm, survey_form[s], value[at_survey_peak[s]], value[at_survey_small[s]],
          value[at_survey_floor[s]], value[at_survey_l50[s]], value[at_survey_range[s]],
          value[at_survey_taper[s]], survey_small_length);
        met = met .* rep_matrix(survey_selectivity[class_of, s], n);
      }
      full_catchability[first : last]
        = value[at_catchability[first : last]] .* catchability_factor[first : last]
          / typical_selectivity(survey_selectivity[ : , s], typical_fish[ : , s]);
      survey_total[first : last] = (index_per_fish[ : , s]' * met)' .* cruise_effort[first : last]
                                   .* full_catchability[first : last];
      seen[ : , first : last] = met;
    }
    #include sampler/follow_index.stan
    if (n_surveys > 0) {
      index_log_lik = total_log_lik(cruise_total, survey_total, cruise_given_cv,
                                    value[at_survey_cv], cruise_zero_below);
    }

    // 11. Lengths. Each series has a source, its dates, a sex and its own bins.
    for (s in 1 : n_series) {
      int first = series_samples[s, 1];
      int last = series_samples[s, 2];
      int f = series_fleet[s];
      array[last - first + 1] int date = sample_column[first : last];
      matrix[n_cells, last - first + 1] fish;
      if (series_source[s] == 1) { // a survey
        fish = seen[ : , date];
      } else if (series_source[s] == 2) { // landings
        fish = sizeable[f][ : , date];
      } else if (series_source[s] == 3) { // discards
        fish = caught[f][ : , date] - scale_columns(sizeable[f][ : , date], sorted_share[date, f]);
      } else {
        fish = caught[f][ : , date];
      }
      matrix[n_classes, last - first + 1] share;
      share[ : , : ] = of_sex(fish, series_sex[s], n_classes);
      share = shares_of(share);
      sample_share[ : , first : last] = share;
      lengths_log_lik[first : last] = length_samples_log_lik(
        sample_counts[ : series_bins[s], first : last],
        in_bins(share, bin_share[s][ : series_bins[s]]), sample_size_ratio[first : last],
        series_form[s], series_given_weight[s], value[at_length_weight[s]],
        value[at_length_error[s]], value[at_length_correlation[s]],
        value[at_length_persistence[s]]);
    }

    // 12. Ages given length. Year classes are followed only for as long as aged fish need them.
    if (n_keys > 0) {
      matrix[n_cells, 1 + n_early + n_steps] all_recruits = append_col(
        arrival * append_row(start_recruits, early_recruits)',
        scale_columns(arrivals, recruits)[ : , : n_steps]);
      matrix[n_cells, 1 + n_early + n_steps] all_survival = end_to_end(
        exp(-start_Z), exp(-early_Z), step_survival);
      vector[n_cells] all_ages = end_to_end(start_fish + start_recruits * arrival, early_numbers,
                                            stock)[ : , traced_step[1]];
      matrix[n_cells, n_aged_years * n_ages] at_age;
      for (sex in 1 : n_sexes) {
        int first = (sex - 1) * n_classes + 1;
        int last = sex * n_classes;
        vector[n_classes] own_fish = all_ages[first : last];
        matrix[n_classes, n_traced] own_recruits = all_recruits[first : last, traced_step];
        matrix[n_classes, n_traced] own_survival = all_survival[first : last, traced_step];
        at_age[first : last] = numbers_at_age(
          own_fish, own_recruits, own_survival, growth, traced_transition[sex], move_layout,
          aged_step, n_ages);
      }
      for (i in 1 : n_keys) {
        int last = key_year[i] * n_ages;
        matrix[n_cells, most_age_groups] as_read = at_age[ : , last - n_ages + 1 : last]
                                                   * age_reading[key_table[i]];
        as_read[ : , : ] = grow_all(as_read, growth, key_transition[i], move_layout);
        age_share[i] = of_sex(as_read, key_sex[i], n_classes);
        age_share[i] = ages_given_length(age_share[i], age_groups[key_table[i]]);
        ages_log_lik[i] = sum(aged[i] .* log(age_share[i]));
      }
    }
  }
  matrix[n_years, n_fleets] F_log_prior = fleets_F_log_prior(
    walking_F .* typical_selectivities(fishery_selectivity, selectivity_of, typical_catch),
    main_fleet, counts_in_total, value[at_F_step], F_walks_in_logs, F_steps_are_logistic,
    F_level_prior, F_level_weight, F_ceiling);
  real recruits_log_prior = autoregressive_lpdf(
    log(potential_recruits / value[at_recruit_mean]) + square(value[at_recruit_sd]) / 2
    | value[at_recruit_sd], value[at_recruit_correlation]);
  if (shortfall_sd > 0) {
    recruits_log_prior -= 0.5 * square(mean(log(recruits ./ potential_recruits)) / shortfall_sd);
  }
  real log_prior = sum(row_log_prior) + sum(F_log_prior) + recruits_log_prior + growth_log_prior
                   + selectivity_log_prior + mortality_log_prior + drift_log_prior
                   + sum(shift_log_prior);
  real log_lik = catches_log_lik + early_log_lik + sum(index_log_lik)
                 + dot_product(sample_emphasis, lengths_log_lik) + sum(ages_log_lik);
  vector[n_series] series_weight = series_given_weight; // as Francis's method left it
  target += log_prior + log_jacobian + sum(log_shift);
  target += use_data ? log_lik : 0;
}
