// Logistic ogives of maturity at length, one for each cohort at an age (or for each year), and
// the reaction norms between successive ages. Design matrices give each ogive's level and slope,
// so one program serves Hunter's (2017) eq. 3.3 and 4.14 and their hierarchical form.
functions {
  #include functions/random_effects.stan
  #include functions/reaction_norms.stan
}
data {
  int<lower=0, upper=1> use_data;
  int<lower=1> n_ogives;
  int<lower=1> n_rows;
  array[n_rows] int<lower=1, upper=n_ogives> ogive;
  vector[n_rows] length_cm;
  vector[n_rows] staged;
  vector[n_rows] mature;
  vector[n_ogives] centre_cm;  // where an ogive's log odds equal its level

  int<lower=1> n_level;
  int<lower=1> n_slope;
  matrix[n_ogives, n_level] level_design;
  matrix[n_ogives, n_slope] slope_design;
  real<lower=0> typical_slope;  // log odds per cm
  int<lower=0, upper=1> rising;  // whether slopes are kept above zero

  // A design's columns are already multiplied by their prior s.d., or by the prior median of an
  // estimated one. Each points to 1 for the former, and to 1 more than its scale for the latter.
  int<lower=0> n_scales;
  array[n_level] int<lower=1, upper=n_scales + 1> level_scale;
  array[n_slope] int<lower=1, upper=n_scales + 1> slope_scale;
  vector[n_level] level_centring;
  vector[n_slope] slope_centring;
  vector[n_scales] scale_median;
  real<lower=0> scale_sdlog;

  // A norm at the first age has no ogive before it, and points to its own.
  int<lower=1> n_norms;
  array[n_norms] int<lower=1, upper=n_ogives> now;
  array[n_norms] int<lower=1, upper=n_ogives> before;
  vector<lower=0, upper=1>[n_norms] first_age;
  vector[n_norms] increment_cm;
  vector[n_norms] increment_se;
  int<lower=1> n_increments;
  array[n_norms] int<lower=1, upper=n_increments> increment_at;
  real<lower=0> limit_cm;
}
transformed data {
  vector[n_rows] from_centre = length_cm - centre_cm[ogive];
  vector[5] chances = [0.05, 0.25, 0.5, 0.75, 0.95]';
}
parameters {
  vector[n_level] level_z;
  vector[n_slope] slope_z;
  vector[n_scales] log_ratio;  // of each scale to its prior median
  vector[n_increments] increment_z;
}
transformed parameters {
  vector[n_scales] scale = scale_median .* exp(log_ratio);
  vector[n_ogives] level;
  vector[n_ogives] slope;
  real log_prior = normal_lpdf(log_ratio | 0, scale_sdlog) + std_normal_lpdf(increment_z);
  {
    vector[n_level] of_level = append_row(0, log_ratio)[level_scale];
    vector[n_slope] of_slope = append_row(0, log_ratio)[slope_scale];
    level = level_design * partly_centred(level_z, of_level, level_centring);
    slope = slope_design * partly_centred(slope_z, of_slope, slope_centring);
    log_prior += partly_centred_prior(level_z, of_level, level_centring)
                 + partly_centred_prior(slope_z, of_slope, slope_centring);
  }
  if (rising) {
    slope = typical_slope * exp(slope);
  } else {
    slope = typical_slope * (1 + slope);
  }
}
model {
  target += log_prior;
  if (use_data) {
    target += sum(maturity_log_lik(mature, staged, level[ogive] + slope[ogive] .* from_centre));
  }
}
generated quantities {
  vector[n_norms] increment = increment_cm + increment_se .* increment_z[increment_at];
  array[5] vector[n_norms] lp;  // Lp5, Lp25, Lp50, Lp75 and Lp95
  {
    vector[n_norms] slope_before = (1 - first_age) .* slope[before];
    vector[n_norms] level_before = (1 - first_age) .* level[before] - 50 * first_age
                                   - slope_before .* (centre_cm[before] + increment);
    for (i in 1:5) {
      lp[i] = reaction_norm_length(chances[i], level[now] - slope[now] .* centre_cm[now],
                                   slope[now], level_before, slope_before, limit_cm);
    }
  }
}
