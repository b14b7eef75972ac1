// Weight at age with year-class effects (Cook, Kunzlik, Hislop and Poulding).

/** Schnute and Fournier's curve at `n` consecutive ages, from weight w1 to weight wA. */
vector schnute_fournier(data int n, real w1, real wA, real k, real c) {
  // The youngest age is left out of the power, whose gradient is undefined at zero.
  vector[n - 1] progress = (1 - exp(log(k) * linspaced_vector(n - 1, 1, n - 1)))
                           / (1 - k ^ (n - 1));
  return append_row(w1, w1 + (wA - w1) * exp(c * log(progress)));
}

/** A stationary first-order autoregression of unit variance, from independent unit normals. */
vector autoregression(vector innovations, real correlation) {
  vector[rows(innovations)] series;
  real renewal = sqrt(1 - square(correlation));
  series[1] = innovations[1];
  for (i in 2:rows(innovations)) {
    series[i] = correlation * series[i - 1] + renewal * innovations[i];
  }
  return series;
}
