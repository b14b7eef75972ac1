// From what NUTS moves to each fleet's fully selected F. The main program gives it its prior.

matrix[n_years, n_fleets] walking_F = to_matrix(point[max(raw_at) + 1 : recruits_at - 1], n_years,
                                                n_fleets);
if (F_walks_in_logs) {
  // The catch pins the F on the stock as a whole, whatever the selectivity, so NUTS moves that
  vector[n_selectivities] share_selected = (usual_biomass' * fishery_selectivity)';
  for (f in 1 : n_fleets) {
    walking_F[ : , f] = exp(walking_F[ : , f]) ./ share_selected[selectivity_of[f]];
  }
} else {
  // A softplus suits a walk on the natural scale better than a log does
  log_jacobian += sum(log_inv_logit(walking_F)) + n_years * n_fleets * log(0.2);
  walking_F = 0.2 * log1p_exp(walking_F);
}
matrix[n_years, n_fleets] F = walking_F .* share_open;
