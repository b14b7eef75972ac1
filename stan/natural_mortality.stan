// Natural mortality at age, M(t) = A + B / t (Abella, Caddy and Serena 1998).
// A balance is one equation in two unknowns. It enters as one observation, so the posterior is a
// ridge, and only the priors and any constraint say where on that ridge the stock lies.
functions {
  #include functions/priors.stan
  #include functions/coordinates.stan
  #include functions/raw_priors.stan
  #include functions/reciprocal_mortality.stan
}
data {
  int<lower=0, upper=1> use_data;
  // 1 PROBIOM's sheet, 2 the sheet mended, 3 PROBIOM's equations, 4 FOREM and BACKM, 5 observed M
  int<lower=1, upper=5> method;
  real<lower=0> balance_sd;
  int<lower=3> n_edges;
  vector<lower=0>[n_edges] edges;  // ages that bound the intervals
  real t0;
  real<lower=0> adult_reciprocal;  // mean of 1 / age over adult life

  int<lower=1> n_spawning;
  vector[n_spawning] spawning_ages;
  vector<lower=0, upper=1>[n_spawning] summed;  // the ages whose eggs make up lifetime fecundity
  int<lower=0, upper=1> eggs_need_survival;
  int<lower=0, upper=1> parents_by_eggs;
  real<lower=0> given_eggs;  // 0 where it is to be worked out
  real<lower=0> given_parental_age;  // likewise

  int<lower=0, upper=1> constrained;
  vector[3] constraint;  // A + constraint[1] * B was measured as constraint[2], with s.d. [3]
  int<lower=0> n_observed;
  vector[n_observed] observed_reciprocal;
  vector<lower=0>[n_observed] observed_M;

  // adult_M, linf, k, weight_b, female_linf, female_k, eggs_a, eggs_b, observed_sd
  array[9] vector[5] priors;
  vector[5] B_prior;
  // The same posterior in other coordinates: 0 for adult M and B's share of its ceiling, and
  // 1 for the logs of B and of M at the last age, which suits a method that all but fixes B.
  int<lower=0, upper=1> from_last_age;
}
transformed data {
  int n = n_edges - 1;
  vector[n] reciprocal = mean_reciprocals(edges);
  vector[n] mid_ages = (head(edges, n) + tail(edges, n)) / 2;
  vector[n] years = tail(edges, n) - head(edges, n);
  // Above adult_M times this, B would make M negative at the last age.
  real B_ceiling = 1 / (adult_reciprocal - 1 / edges[n_edges]);
}
parameters {
  vector[9] raw;
  real raw_B;
}
transformed parameters {
  vector[9] value;
  for (i in 1:9) {
    value[i] = to_support(raw[i], priors[i]);
  }
  real B = inv_logit(raw_B) * B_ceiling * value[1];
  if (from_last_age) {
    B = exp(raw_B);
    value[1] = exp(raw[1]) + B / B_ceiling;
  }
  real A = value[1] - B * adult_reciprocal;
  real lifetime_eggs = given_eggs;
  real parental_age = given_parental_age;
  real imbalance = 0;
  if (method <= 2) {
    imbalance = sheet_imbalance(A + B * reciprocal, lengths_at(mid_ages, value[2], value[3], t0),
                                value[4], method - 1);
  } else if (method == 3) {
    imbalance = text_imbalance((A + B * reciprocal) .* years,
                               lengths_at(edges, value[2], value[3], t0), value[4]);
  } else if (method == 4) {
    vector[n_spawning] log_alive = -value[1] * (spawning_ages - spawning_ages[1]);
    vector[n_spawning] log_eggs
      = log(value[7]) + value[8] * log(lengths_at(spawning_ages, value[5], value[6], t0));
    if (given_eggs == 0) {
      lifetime_eggs = dot_product(summed, exp(log_eggs + eggs_need_survival * log_alive));
    }
    if (given_parental_age == 0) {
      parental_age = dot_product(spawning_ages, softmax(log_alive + parents_by_eggs * log_eggs));
    }
    imbalance = replacement_imbalance(A, B, edges[1], parental_age, lifetime_eggs);
  }
}
model {
  for (i in (1 + from_last_age):9) {
    target += raw_lpdf(raw[i] | priors[i]);
  }
  target += prior_lpdf(B | B_prior) + log(B);  // all but the priors are Jacobians
  if (from_last_age) {
    target += prior_lpdf(value[1] | priors[1]) + raw[1];
  } else {
    target += -log1p_exp(raw_B);
  }
  if (use_data) {
    if (method == 5) {
      observed_M ~ lognormal(log(A + B * observed_reciprocal), value[9]);
    } else {
      target += normal_lpdf(imbalance | 0, balance_sd);
    }
    if (constrained) {
      target += normal_lpdf(constraint[2] | A + constraint[1] * B, constraint[3]);
    }
  }
}
generated quantities {
  vector[10] log_prior;
  for (i in 1:9) {
    log_prior[i] = prior_lpdf(value[i] | priors[i]);
  }
  log_prior[10] = prior_lpdf(B | B_prior);
}
