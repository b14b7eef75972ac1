// Partly centred random effects (Papaspiliopoulos et al. 2007). The centring, from 0 to 1, changes
// how an effect is sampled and not its distribution: one that the data fix mixes best near 1.
// `log_ratio` is the log of the effects' s.d. over its prior median.

/** Effects, in units of the prior median of their s.d. */
vector partly_centred(vector raw, vector log_ratio, data vector centring) {
  return raw .* exp((1 - centring) .* log_ratio);
}

/** The log density of the raw values that makes those effects normal. */
real partly_centred_prior(vector raw, vector log_ratio, data vector centring) {
  return normal_lpdf(raw | 0, exp(centring .* log_ratio));
}
