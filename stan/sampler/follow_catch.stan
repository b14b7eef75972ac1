// Each F follows the biomass that its fleet fishes. Nothing here changes the posterior.
if (n_followed_years > 0) {
  matrix[n_cells, n_selectivities] selected_t = selected .* rep_matrix(weight_t, n_selectivities);
  vector[n_selectivities] usual_share = (usual_biomass' * fishery_selectivity)'; // as in F_from
  array[n_fleets] matrix[n_cells, n_years] fished;
  for (f in 1 : n_fleets) {
    fished[f] = scale_columns(selected_t[ : , selectivity_of[f]],
                              exp(-fished_anchor[ : , f]) ./ usual_share[selectivity_of[f]]);
  }
  log_fished = log(followed_biomass(
    times_by_sex(half, to_matrix(older_fish))[ : , 1],
    times_by_sex(half, scale_columns(arrivals, recruits)[ : , : n_steps]), times_by_sex(half, half),
    exp(-start_Z), natural, killing, fished, catch_following));
  matrix[n_years, n_fleets] factor = exp(-catch_following .* log_fished);
  if (n_shifted > n_followed_rows) { // so that the start stays as it is
    log_shift[n_shifted] = -log(factor[1, 1]);
  }
  walking_F .*= factor;
  F .*= factor;
  Z = natural;
  for (f in 1 : n_fleets) {
    fishing[f] = scale_columns(fishing[f], factor[ : , f]);
    Z += scale_columns(killing[f], factor[ : , f]);
  }
}
