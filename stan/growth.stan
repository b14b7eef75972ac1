// Von Bertalanffy curves that scatter by cohort about a trend, fitted to mean lengths at age
// whose errors come from the age-length keys. A year's hauls can shift all its means together.
functions {
  #include functions/growth_curves.stan
  #include functions/random_effects.stan
}
data {
  int<lower=0, upper=1> use_data;
  int<lower=1> n_cohorts;
  int<lower=1> n_years;
  int<lower=1> n_cells;  // cohorts at an age
  array[n_cells] int<lower=1, upper=n_cohorts> cohort;
  array[n_cells] int<lower=1, upper=n_years> year;
  vector[n_cells] age;
  vector[n_cells] mean_cm;
  vector[n_cells] se_cm;
  vector[n_cohorts] decades;  // from the central cohort
  real young_age;
  real<lower=0> span;
  vector[3] prior_mean;  // of the central cohort's Linf, k and t0
  vector[3] prior_sd;
  vector[3] trend_sd;  // of the change in log young, log gain and log k over a decade
  vector[5] scale_median;
  real<lower=0> scale_sdlog;
  vector[3 * n_cohorts + n_years] centring;
}
transformed data {
  vector[n_cells] since = age - young_age;
  vector[n_cells] spans = rep_vector(span, n_cells);
  // The random effects are those of cohorts on young, on gain and on k, then those of years.
  int n_effects = 3 * n_cohorts + n_years;
  array[n_effects] int kind;
  for (i in 1:n_effects) {
    kind[i] = min((i - 1) %/% n_cohorts + 1, 4);
  }
  array[n_cells] int year_at;
  for (i in 1:n_cells) {
    year_at[i] = 3 * n_cohorts + year[i];
  }
}
parameters {
  vector[3] centre;  // log young, log gain and log k
  vector[3] trend;
  vector[5] log_ratio;  // of each scale to its prior median: four effects, and the residual
  vector[n_effects] effect_z;
}
transformed parameters {
  vector[5] scale = scale_median .* exp(log_ratio);
  vector[n_effects] effect = scale_median[kind]
                             .* partly_centred(effect_z, log_ratio[kind], centring);
  vector[1] central_k = exp(centre[3:3]);
  vector[1] central_linf = curve_linf(exp(centre[1:1]), exp(centre[2:2]), central_k, [span]');
  vector[1] central_t0 = curve_t0(exp(centre[1:1]), central_linf, central_k, [young_age]');
  vector[n_cohorts] young = exp(centre[1] + trend[1] * decades + head(effect, n_cohorts));
  vector[n_cohorts] gain = exp(centre[2] + trend[2] * decades
                               + segment(effect, n_cohorts + 1, n_cohorts));
  vector[n_cohorts] k = exp(centre[3] + trend[3] * decades
                            + segment(effect, 2 * n_cohorts + 1, n_cohorts));
  vector[n_cohorts] linf = curve_linf(young, gain, k, rep_vector(span, n_cohorts));
  vector[n_cohorts] t0 = curve_t0(young, linf, k, rep_vector(young_age, n_cohorts));
  real log_prior = curve_prior(exp(centre[1:1]), central_linf, central_k, central_t0, prior_mean,
                               prior_sd) - centre[1]
                   + normal_lpdf(trend | 0, trend_sd)
                   + normal_lpdf(log_ratio | 0, scale_sdlog)
                   + partly_centred_prior(effect_z, log_ratio[kind], centring);
}
model {
  target += log_prior + centre[1];  // the Jacobian, which log_prior leaves out
  if (use_data) {
    vector[n_cells] expected = curve_length(young[cohort], gain[cohort], k[cohort], since, spans)
                               .* exp(effect[year_at]);
    mean_cm ~ normal(expected, sqrt(square(se_cm) + square(scale[5] * mean_cm)));
  }
}
generated quantities {
  vector[n_cells] fitted = curve_length(young[cohort], gain[cohort], k[cohort], since, spans)
                           .* exp(effect[year_at]);
  vector[n_cells] error_sd = sqrt(square(se_cm) + square(scale[5] * mean_cm));
  vector[n_cells] log_lik = grouped_normal(rep_vector(1, n_cells), mean_cm,
                                           rep_vector(0, n_cells), fitted, error_sd);
}
