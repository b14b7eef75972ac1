// Curves of length: what the fishery catches and lands, and what a survey sees.

/** A logistic curve by its 50% length and its 25-75% range (Hunter 2017, eq. 5.6). */
vector logistic_curve(vector length_cm, real l50, real range_cm) {
  return inv_logit((length_cm - l50) * (log(9) / range_cm));
}

/** A logistic curve by its 50% length and its value at a small length (eq. 5.12). */
vector retention_curve(vector length_cm, real l50, real small, real small_length) {
  return inv_logit((length_cm - l50) * (logit(small) / (small_length - l50)));
}

/** A gamma-shaped dome that is 1 at `peak` and `small` at a small length (eq. 5.15). */
vector dome_curve(vector length_cm, real peak, real small, real small_length) {
  real steepness = log(small) / (peak * (log(small_length / peak) + 1) - small_length);
  return exp((peak * (log(length_cm) - (log(peak) - 1)) - length_cm) * steepness);
}

/** A dome whose right limb falls to `floor_value` and not to zero. */
vector with_floor(vector dome, vector length_cm, real peak, real floor_value) {
  return dome + floor_value * (1 - dome) .* inv_logit((length_cm - peak) * (20 / peak));
}

/**
 * Survey selectivity. `form` is 1 for a dome, 2 for a dome with a floor and 3 for a logistic.
 * `shape` holds the peak, the value at the small length and the floor; or l50 and the range.
 */
vector survey_curve(vector length_cm, data int form, vector shape, real small_length) {
  if (form == 1) {
    return dome_curve(length_cm, shape[1], shape[2], small_length);
  } else if (form == 2) {
    return with_floor(dome_curve(length_cm, shape[1], shape[2], small_length), length_cm,
                      shape[1], shape[3]);
  } else {
    return logistic_curve(length_cm, shape[1], shape[2]);
  }
}
