// Mean weight at age as one growth curve times an effect of the year class (Cook et al., eq. 2).
// The effects are autocorrelated, may depend on stock biomass, and have a mean log of zero.
functions {
  #include functions/priors.stan
  #include functions/coordinates.stan
  #include functions/raw_priors.stan
  #include functions/weight_at_age.stan
}
data {
  int<lower=0, upper=1> use_data;
  int<lower=4> n_ages;
  int<lower=2> n_classes;
  int<lower=1> n;
  array[n] int<lower=1, upper=n_ages> age;
  array[n] int<lower=1, upper=n_classes> year_class;
  vector<lower=0>[n] weight;
  vector[n_classes] biomass_score;  // standardised; 0 where unknown
  array[7] vector[5] priors;  // w1, wA, k, c, weight_sd, year_class_sd, year_class_correlation
  vector[5] biomass_prior;  // a normal
}
transformed data {
  vector[n] log_weight = log(weight);
}
parameters {
  vector[7] raw;
  real raw_biomass;
  vector[n_classes] innovations;
}
transformed parameters {
  vector[7] value;
  for (i in 1:7) {
    value[i] = to_support(raw[i], priors[i]);
  }
  real biomass_effect = biomass_prior[2] + biomass_prior[3] * raw_biomass;
  vector[n_ages] curve = schnute_fournier(n_ages, value[1], value[2], value[3], value[4]);
  vector[n_classes] effect;
  {
    vector[n_classes] uncentred = biomass_effect * biomass_score
                                  + value[6] * autoregression(innovations, value[7]);
    effect = uncentred - mean(uncentred);
  }
}
model {
  for (i in 1:7) {
    target += raw_lpdf(raw[i] | priors[i]);
  }
  raw_biomass ~ std_normal();
  innovations ~ std_normal();
  if (use_data) {
    log_weight ~ normal(log(curve)[age] + effect[year_class], value[5]);
  }
}
generated quantities {
  vector[9] log_prior;
  for (i in 1:7) {
    log_prior[i] = prior_lpdf(value[i] | priors[i]);
  }
  log_prior[8] = prior_lpdf(biomass_effect | biomass_prior);
  log_prior[9] = std_normal_lpdf(innovations);
}
