// Pointwise log likelihoods of totals, length distributions and ages.

/**
 * Lognormal totals whose given and estimated CVs add in square (Hunter 2017, eq. 5.16 to 5.18,
 * with the log variance ln(1 + cv^2)). A zero means "less than `zero_below`".
 */
vector total_log_lik(data vector observed, vector predicted, data vector given_cv,
                     vector extra_cv, data real zero_below) {
  vector[rows(observed)] sdlog = sqrt(log1p(square(given_cv) + square(extra_cv)));
  vector[rows(observed)] log_observed;
  for (i in 1 : rows(observed)) {
    log_observed[i] = log(observed[i] == 0 ? zero_below : observed[i]);
  }
  vector[rows(observed)] z = (log_observed - log(predicted)) ./ sdlog;
  vector[rows(observed)] log_lik = -0.5 * square(z) - log(sdlog)
                                   - (log_observed + 0.5 * log(2 * pi()));
  for (i in 1 : rows(observed)) {
    if (observed[i] == 0) {
      log_lik[i] = std_normal_lcdf(z[i] | );
    }
  }
  return log_lik;
}

/**
 * Landings and discards together, one value a year, with the bulk discard share integrated out.
 *
 * The share appears nowhere else, so each year is a sum over nodes. That spares NUTS a funnel
 * between the shares and the two CVs. Each argument with two columns has landings first.
 *
 * @param landings, discards What each would be with no bulk discards
 * @param sizeable The weight that bulk discarding can take from the landings
 * @param is_observed 1 or 0; where it is 0, `observed` may hold any positive number
 * @param share, share_weight Quadrature nodes and weights, with the prior in the weights
 */
vector catch_log_lik(data matrix observed, data matrix is_observed, matrix sdlog, vector landings,
                     vector discards, vector sizeable, data vector share,
                     data vector share_weight) {
  int n_nodes = rows(share);
  int n_years = rows(observed);
  matrix[n_years, 2] scale = is_observed ./ sdlog / sqrt2();
  matrix[n_nodes, n_years] landings_z
    = (rep_matrix(log1m(share), n_years) + rep_matrix(log(landings ./ observed[ : , 1])', n_nodes))
      .* rep_matrix(scale[ : , 1]', n_nodes);
  matrix[n_nodes, n_years] discards_z
    = log(rep_matrix((discards ./ observed[ : , 2])', n_nodes)
          + rep_matrix(share, n_years) .* rep_matrix((sizeable ./ observed[ : , 2])', n_nodes))
      .* rep_matrix(scale[ : , 2]', n_nodes);
  matrix[n_nodes, n_years] misfit = square(landings_z) + square(discards_z);
  vector[n_years] log_lik;
  for (y in 1 : n_years) {
    log_lik[y] = log_sum_exp(log(share_weight) - misfit[ : , y]);
  }
  return log_lik - (is_observed .* log(sdlog .* observed * sqrt(2 * pi()))) * [1, 1]';
}

/** The sum of each column. */
vector column_sums(matrix x) {
  return (rep_row_vector(1, rows(x)) * x)';
}

/** Rows `first` to `last` of x, with the rows beyond them added to the two ends. */
matrix pool_tails(matrix x, data int first, data int last) {
  matrix[last - first + 1, cols(x)] pooled = x[first : last];
  if (first > 1) {
    pooled[1] = column_sums(x[1 : first])';
  }
  if (last < rows(x)) {
    pooled[last - first + 1] = column_sums(x[last : rows(x)])';
  }
  return pooled;
}

/**
 * The robust multinomial of eq. 5.19, one value a column. The variance comes from `basis`:
 * the predicted shares as printed, or the observed ones.
 */
vector robust_log_lik(matrix observed, matrix predicted, matrix basis, data real weight) {
  matrix[rows(observed), cols(observed)] inv_sd
    = inv_sqrt(basis - square(basis) + 0.1 / rows(observed));
  return column_sums(
    log((exp(square((observed - predicted) .* inv_sd) * (-weight / 2)) + 0.01) .* inv_sd));
}

/**
 * The Dirichlet-multinomial, one value a column. Shares are lifted smoothly to about 1e-5, so
 * that a stray fish where none is expected has a finite cost.
 */
vector dirichlet_multinomial_log_lik(data matrix counts, matrix predicted, real weight) {
  matrix[rows(counts), cols(counts)] alpha = weight * sqrt(square(predicted) + 1e-10);
  vector[cols(counts)] total = column_sums(alpha);
  vector[cols(counts)] n = column_sums(counts);
  return column_sums(lgamma(counts + alpha) - lgamma(alpha)) + lgamma(total) - lgamma(n + total)
         + (lgamma(n + 1) - column_sums(lgamma(counts + 1)));
}

/**
 * Length distributions, one a column. `form` is 1 for the robust multinomial as printed, 2 for
 * it with the observed variance, and 3 for the Dirichlet-multinomial, whose weight is estimated.
 */
vector lengths_log_lik(data matrix counts, matrix predicted, data int form, data real given_weight,
                       real estimated_weight) {
  matrix[rows(counts), cols(counts)] observed
    = counts ./ rep_matrix(column_sums(counts)', rows(counts));
  if (form == 1) {
    return robust_log_lik(observed, predicted, predicted, given_weight);
  } else if (form == 2) {
    return robust_log_lik(observed, predicted, observed, given_weight);
  } else {
    return dirichlet_multinomial_log_lik(counts, predicted, estimated_weight);
  }
}

/**
 * The share of each age among fish of each length: for each age, classes by years. One fish in a
 * hundred may have any age, which allows for misreading.
 */
array[] matrix ages_given_length(array[] matrix stock, matrix all_ages, data int n_ages) {
  matrix[rows(all_ages), cols(all_ages)] scale = 0.99 * inv(all_ages + n_ages);
  array[n_ages] matrix[rows(all_ages), cols(all_ages)] share;
  for (a in 1 : n_ages) {
    share[a] = (stock[a] + 1) .* scale + 0.01 / n_ages;
  }
  return share;
}

/**
 * Weighted counts of aged fish, one value a year. Conditioning on length suits length-stratified
 * samples, and removes the survey's selectivity.
 */
vector ages_log_lik(data array[] matrix aged, array[] matrix share) {
  matrix[rows(aged[1]), cols(aged[1])] terms = aged[1] .* log(share[1]);
  for (a in 2 : size(aged)) {
    terms += aged[a] .* log(share[a]);
  }
  return column_sums(terms);
}
