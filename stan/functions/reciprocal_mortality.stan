// Caddy's natural mortality at age, M(t) = A + B / t, and the balances of Abella et al. (1998).

/** The mean of 1 / t between each pair of neighbouring ages, so that mean M is A + B times this. */
vector mean_reciprocals(data vector edges) {
  int n = rows(edges) - 1;
  return log(tail(edges, n) ./ head(edges, n)) ./ (tail(edges, n) - head(edges, n));
}

/** Von Bertalanffy length at each age. */
vector lengths_at(data vector ages, real linf, real k, data real t0) {
  return linf * (1 - exp(-k * (ages - t0)));
}

/** The mean of length^b between each pair of neighbouring lengths. */
vector mean_powers(vector lengths, real b) {
  int n = rows(lengths) - 1;
  vector[n + 1] integral = exp((b + 1) * log(lengths)) / (b + 1);
  return (tail(integral, n) - head(integral, n)) ./ (tail(lengths, n) - head(lengths, n));
}

/**
 * Log of biomass lost over biomass produced, as on the paper's spreadsheet, from M and length at
 * the middle of each interval. The sheet takes each year's survival from the next row's M, which
 * is `lag` 0; `lag` 1 mends that.
 */
real sheet_imbalance(vector M, vector lengths, real b, data int lag) {
  int n = rows(M) - 2;
  vector[n + 1] w = mean_powers(lengths, b);
  vector[n + 1] alive = exp(-append_row(0, cumulative_sum(segment(M, 3 - lag, n))));
  return log(dot_product(head(alive, n) - tail(alive, n), tail(w, n)))
         - log(dot_product(log(tail(w, n) ./ head(w, n)), head(alive, n) .* head(w, n)));
}

/** The same by the paper's equations, from M times each interval and length at its edges. */
real text_imbalance(vector deaths, vector lengths, real b) {
  int n = rows(deaths);
  vector[n] dying = exp(deaths - cumulative_sum(deaths)) .* (1 - exp(-deaths));
  vector[n] lost = dying .* mean_powers(lengths, b);
  return log(sum(lost))
         - log(b * dot_product(log(tail(lengths, n) ./ head(lengths, n)), lost ./ deaths));
}

/** Log of the eggs that leave two survivors at the mean parental age, over the eggs laid. */
real replacement_imbalance(real A, real B, data real first_age, real parental_age, real eggs) {
  return A * (parental_age - first_age) + B * log(parental_age / first_age) - log(eggs / 2);
}
