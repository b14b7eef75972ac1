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
 * Ages given length, one value a year. Conditioning on length suits length-stratified samples,
 * and removes the survey's selectivity. One fish in a hundred may have any age.
 *
 * @param aged Weighted counts of aged fish: for each age, classes by years
 * @param stock Numbers in the sea, likewise
 */
vector ages_log_lik(data array[] matrix aged, array[] matrix stock, matrix all_ages) {
  int n_ages = size(aged);
  matrix[rows(all_ages), cols(all_ages)] scale = 0.99 / (abs(all_ages) + n_ages);
  matrix[rows(all_ages), cols(all_ages)] terms = rep_matrix(0, rows(all_ages), cols(all_ages));
  for (a in 1 : n_ages) {
    terms += aged[a] .* log((abs(stock[a]) + 1) .* scale + 0.01 / n_ages);
  }
  return column_sums(terms);
}
