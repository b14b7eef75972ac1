// `growth`, which `grow` applies: for each transition a matrix, or one column of its likely moves.
array[n_transitions] matrix[spreads_about_curve ? n_classes : most_moves,
                            spreads_about_curve ? n_classes : 1] growth;
if (spreads_about_curve) {
  for (g in 1 : n_transitions) {
    growth[g] = growth_about_curve(length_cm / width_cm, linf[transition_year[g]] / width_cm,
                                   k[transition_year[g]] * transition_duration[g], growth_cv);
  }
} else {
  matrix[n_classes, n_transitions] increment_cm;
  if (has_increments) {
    increment_cm = increment_scale * given_increment_cm;
  } else {
    increment_cm = mean_increment(length_cm, linf[transition_year], k[transition_year],
                                  transition_duration, softness_cm);
  }
  vector[n_moves] moves = growth_moves((to_vector(increment_cm) + 2e-6 * softness_cm) / width_cm,
                                       growth_cv, move_band, move_distance, starts_band);
  if (max(move_layout[ : , 2]) == 0) {
    for (g in 1 : n_transitions) {
      growth[g] = to_matrix(moves[transition_moves[g]]);
    }
  } else {
    vector[n_moves + n_shares] with_shares = append_row(moves, share_weight);
    for (g in 1 : n_transitions) {
      growth[g] = to_matrix(with_shares[transition_moves[g]]);
    }
  }
}
