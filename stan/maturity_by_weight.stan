// The proportion mature from age and mean weight: logit p = a0 + a1 age + b[age] weight
// (Cook et al., eq. 5).
functions {
  #include functions/priors.stan
  #include functions/coordinates.stan
  #include functions/raw_priors.stan
}
data {
  int<lower=0, upper=1> use_data;
  int<lower=1> n;
  int<lower=4> n_terms;
  matrix[n, n_terms] design;
  vector[n_terms] prior_mean;
  vector<lower=0>[n_terms] prior_sd;
  vector[5] scatter_prior;

  // Proportions without counts are normal on the logit scale. One printed as 0 or 1 is only known
  // to lie beyond the rounding limit.
  int<lower=0> n_inside;
  array[n_inside] int<lower=1, upper=n> inside;
  vector[n_inside] observed_logit;
  int<lower=0> n_beyond;
  array[n_beyond] int<lower=1, upper=n> beyond;
  vector<lower=-1, upper=1>[n_beyond] side;
  real<lower=0> limit_logit;

  // Counts are beta-binomial, with the same scatter on the logit scale where p is a half.
  int<lower=0, upper=n> n_counted;  // n or 0
  array[n_counted] int<lower=0> mature;
  array[n_counted] int<lower=1> sampled;
}
parameters {
  vector[n_terms] raw_terms;
  real raw_scatter;
}
transformed parameters {
  vector[n_terms] terms = prior_mean + prior_sd .* raw_terms;
  real scatter = to_support(raw_scatter, scatter_prior);
}
model {
  raw_terms ~ std_normal();
  target += raw_lpdf(raw_scatter | scatter_prior);
  if (use_data) {
    vector[n] expected = design * terms;
    if (n_counted > 0) {
      real precision = 4 / square(scatter);
      mature ~ beta_binomial(sampled, precision * inv_logit(expected),
                             precision * inv_logit(-expected));
    } else {
      observed_logit ~ normal(expected[inside], scatter);
    }
    if (n_beyond > 0) {
      target += normal_lcdf(side .* expected[beyond] | limit_logit, scatter);
    }
  }
}
generated quantities {
  vector[2] log_prior = [normal_lpdf(terms | prior_mean, prior_sd),
                         prior_lpdf(scatter | scatter_prior)]';
}
