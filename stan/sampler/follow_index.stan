// Each catchability follows the mean of its index over the fish, so that the index stays in place
// whatever NUTS does to the rest. Nothing here changes the posterior.
if (n_followed_rows > 0) {
  vector[n_followed_rows] own = index_following
                                * (followed_log_index - log(survey_total ./ value[at_catchability]))
                                - catchability_anchor;
  vector[n_cruises] factor = exp(append_row(0, own))[shift_of];
  survey_total .*= factor;
  full_catchability .*= factor;
  log_shift[ : n_followed_rows] = own;
}
for (i in 1 : n_shifted) {
  int j = shifted_row[i];
  shift_log_prior[i] = prior_lpdf(value[j] * exp(log_shift[i]) | prior[j]) - row_log_prior[j];
}
