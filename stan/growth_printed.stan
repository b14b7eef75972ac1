// Hunter's (2017) eq. 2.7: a von Bertalanffy curve for each cohort on its own, with every fish
// raised through the key taken as an independent observation.
functions {
  #include functions/growth_curves.stan
}
data {
  int<lower=0, upper=1> use_data;
  int<lower=1> n_cohorts;
  int<lower=1> n_cells;  // cohorts at an age
  array[n_cells] int<lower=1, upper=n_cohorts> cohort;
  vector[n_cells] age;
  vector[n_cells] count;
  vector[n_cells] mean_cm;
  vector[n_cells] variance_cm2;
  vector[n_cohorts] young_age;
  vector[n_cohorts] span;
  vector[3] prior_mean;  // of Linf, k and t0
  vector[3] prior_sd;
  real<lower=0> largest_sigma;
}
parameters {
  vector[n_cohorts] log_young;
  vector[n_cohorts] log_gain;
  vector[n_cohorts] log_k;
  vector<lower=0, upper=largest_sigma>[n_cohorts] sigma;  // uniform
}
transformed parameters {
  vector[n_cohorts] young = exp(log_young);
  vector[n_cohorts] gain = exp(log_gain);
  vector[n_cohorts] k = exp(log_k);
  vector[n_cohorts] linf = curve_linf(young, gain, k, span);
  vector[n_cohorts] t0 = curve_t0(young, linf, k, young_age);
}
model {
  target += curve_prior(young, linf, k, t0, prior_mean, prior_sd);
  if (use_data) {
    vector[n_cells] expected = curve_length(young[cohort], gain[cohort], k[cohort],
                                            age - young_age[cohort], span[cohort]);
    target += sum(grouped_normal(count, mean_cm, variance_cm2, expected, sigma[cohort]));
  }
}
generated quantities {
  vector[n_cells] fitted = curve_length(young[cohort], gain[cohort], k[cohort],
                                        age - young_age[cohort], span[cohort]);
  vector[n_cells] error_sd = sigma[cohort] ./ sqrt(count);
  vector[n_cells] log_lik = grouped_normal(count, mean_cm, variance_cm2, fitted, sigma[cohort]);
  real log_prior = curve_prior(young, linf, k, t0, prior_mean, prior_sd) - sum(log_young)
                   - n_cohorts * log(largest_sigma);
}
