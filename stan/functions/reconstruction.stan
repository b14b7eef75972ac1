// Reconstructing the immature fish of a cohort (Heino, Dieckmann and Godo 2002).
// Throughout, m is the share maturing among the fish of an age that had not spawned before.

/**
 * Repeat spawners for each fish that had not spawned before, along series of consecutive ages.
 * `r` is the survival of mature fish over that of immature ones, and `like_mature` is 1 if the
 * fish about to mature already survive like the mature.
 */
vector repeat_spawners(vector m, data array[] int starts_series, data real r,
                       data int like_mature) {
  vector[rows(m)] repeats = rep_vector(0, rows(m));
  for (i in 2:rows(m)) {
    if (starts_series[i] == 0) {
      repeats[i] = (repeats[i - 1] + m[i - 1]) / (1 - m[i - 1])
                   * (r + like_mature * m[i] * (1 - r));
    }
  }
  return repeats;
}

/**
 * Intercept and slope of the logistic regression of y (1 or 0) on x with weights w. Newton's
 * steps start from the answer for two normal groups of one variance, which is already close.
 */
vector weighted_logistic(vector x, data vector y, vector w) {
  vector[rows(x)] ones = w .* y;
  vector[rows(x)] zeros = w - ones;
  real high = dot_product(ones, x) / sum(ones);
  real low = dot_product(zeros, x) / sum(zeros);
  real scale = sqrt(dot_product(w, square(x - low - y * (high - low))) / sum(w));
  vector[rows(x)] z = (x - (high + low) / 2) / scale;
  real level = log(sum(ones) / sum(zeros));
  real slope = (high - low) / scale;
  for (i in 1:8) {
    vector[rows(x)] p = inv_logit(level + slope * z);
    vector[rows(x)] misfit = ones - w .* p;
    vector[rows(x)] information = w .* p .* (1 - p) + 1e-12 * w;
    real centre = dot_product(information, z) / sum(information);
    real turn = dot_product(misfit, z - centre) / dot_product(information, square(z - centre));
    real rise = sum(misfit) / sum(information) - centre * turn;
    real caution = inv_sqrt(1 + (square(rise) + square(turn)) / 4);
    level += caution * rise;
    slope += caution * turn;
  }
  return [level - slope * (high + low) / (2 * scale), slope / scale]';
}
