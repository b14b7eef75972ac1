// The maturation reaction norm from first-time spawners (Heino, Dieckmann and Godo 2002).
// Only measured fish enter the likelihood. The unknowns are the mean and spread of their lengths
// in each cohort and age (a cell), and the ogive. Each draw of these implies one population of
// immature fish, and so one reaction norm, which is worked out under generated quantities.
functions {
  #include functions/priors.stan
  #include functions/coordinates.stan
  #include functions/raw_priors.stan
  #include functions/reconstruction.stan
}
data {
  int<lower=0, upper=1> use_data;
  int<lower=2> n_cells;  // by cohort, then age
  vector<lower=0>[n_cells] fish;
  vector<lower=0>[n_cells] sample_mean;
  vector<lower=0>[n_cells] sample_sd;
  vector<lower=0>[n_cells] degrees;  // of freedom in sample_sd
  vector[5] length_prior;
  vector[5] cv_prior;

  int<lower=1> n_ogive;  // entries of the ogive, in series of consecutive ages
  vector[n_ogive] logit_centre;
  real<lower=0> logit_scale;
  int<lower=0, upper=2> counts;  // 0 none, 1 mature among all fish, 2 first-time among spawners
  array[n_ogive] int<lower=0, upper=1> starts_series;
  vector<lower=0, upper=1>[n_ogive] fully_mature;
  int<lower=0> n_counts;
  array[n_counts] int<lower=1, upper=n_ogive> count_entry;
  array[n_counts] int<lower=0> successes;
  array[n_counts] int<lower=0> trials;
  real<lower=0> survival_ratio;
  int<lower=0, upper=1> like_mature;

  int<lower=1> n_open;  // cells that leave some fish immature: all but each cohort's last
  array[n_open] int<lower=1, upper=n_cells> open_cell;
  array[n_open] int<lower=1, upper=n_ogive> open_entry;
  vector[n_open] age_from_centre;
  real<lower=0> shift_sd;
  real<lower=0> tilt_sd;

  // A part is the fish of a source cell, taken back to the age of a target cell of their cohort.
  int<lower=0> n_parts;
  array[n_parts] int<lower=1, upper=n_cells> source;
  array[n_parts] int<lower=1, upper=n_cells> target_cell;
  vector[n_parts] growth_offset;
  vector[n_parts] growth_factor;
  // A node is one standardised length of a part, with its share of that part.
  int<lower=0> n_nodes;
  array[n_nodes] int<lower=1, upper=n_parts> node_part;
  vector[n_nodes] node_score;
  vector[n_nodes] node_share;
  vector[n_nodes] node_matures;
  int<lower=1> n_norms;
  array[n_norms] int<lower=1> first_node;
  array[n_norms] int<lower=1> node_count;
}
parameters {
  vector[n_cells] raw_length;
  vector[n_cells] raw_cv;
  vector[n_ogive] raw_maturing;
  vector[2] raw_bias;  // a shift and a tilt of the ogive, common to all cohorts
}
transformed parameters {
  vector[n_cells] mean_length;
  vector[n_cells] sd_length;
  for (i in 1:n_cells) {
    mean_length[i] = to_support(raw_length[i], length_prior);
    sd_length[i] = mean_length[i] * to_support(raw_cv[i], cv_prior);
  }
  vector[n_ogive] entry_logit = logit_centre + logit_scale * raw_maturing;
  vector[n_open] maturing_logit = entry_logit[open_entry] + shift_sd * raw_bias[1]
                                  + tilt_sd * raw_bias[2] * age_from_centre;
  vector[n_counts] count_logit;
  if (counts > 0) {
    vector[n_ogive] m = fully_mature + (1 - fully_mature) .* inv_logit(entry_logit);
    vector[n_ogive] repeats = repeat_spawners(m, starts_series, survival_ratio, like_mature);
    if (counts == 1) {
      count_logit = log(repeats[count_entry] + m[count_entry])
                    + log1p_exp(entry_logit[count_entry]);
    } else {
      count_logit = log(m[count_entry] ./ repeats[count_entry]);
    }
  }
}
model {
  for (i in 1:n_cells) {
    target += raw_lpdf(raw_length[i] | length_prior) + raw_lpdf(raw_cv[i] | cv_prior);
  }
  raw_maturing ~ std_normal();
  raw_bias ~ std_normal();
  if (use_data) {
    // The normal likelihood of the measured fish, through its sufficient statistics.
    sample_mean ~ normal(mean_length, sd_length ./ sqrt(fish));
    target += -dot_product(degrees, log(sd_length) + 0.5 * square(sample_sd ./ sd_length));
    if (counts > 0) {
      successes ~ binomial_logit(trials, count_logit);
    }
  }
}
generated quantities {
  vector[n_norms] c0;
  vector[n_norms] c1;
  vector[3] log_prior = [0, 0, std_normal_lpdf(append_row(raw_maturing, raw_bias))]';
  for (i in 1:n_cells) {
    log_prior[1] += prior_lpdf(mean_length[i] | length_prior);
    log_prior[2] += prior_lpdf(sd_length[i] / mean_length[i] | cv_prior);
  }
  {
    vector[n_cells] log_matures = rep_vector(0, n_cells);
    vector[n_cells] log_waits = rep_vector(0, n_cells);
    log_matures[open_cell] = -log1p_exp(-maturing_logit);
    log_waits[open_cell] = -log1p_exp(maturing_logit);
    // Within a cohort, the log of the relative number that matures in each cell.
    vector[n_cells] log_number = log_matures + cumulative_sum(log_waits) - log_waits;
    vector[n_parts] number = fish[target_cell] .* exp(log_number[source] - log_number[target_cell]);
    vector[n_parts] centre = growth_offset + growth_factor .* mean_length[source];
    vector[n_parts] scale = growth_factor .* sd_length[source];
    vector[n_nodes] lengths = centre[node_part] + scale[node_part] .* node_score;
    vector[n_nodes] weights = number[node_part] .* node_share;
    for (i in 1:n_norms) {
      vector[2] line = weighted_logistic(segment(lengths, first_node[i], node_count[i]),
                                         segment(node_matures, first_node[i], node_count[i]),
                                         segment(weights, first_node[i], node_count[i]));
      c0[i] = line[1];
      c1[i] = line[2];
    }
  }
}
