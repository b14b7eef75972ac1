// The baseline of benchmarks/speed.py: Hunter's (2017) model line by line, with scalar loops, the
// plain parameters and the priors of his table 5.1. It has the corrections that docs/model.md
// lists, so that its posterior is that of stan/assessment.stan. It takes a complete series of
// landings, discards and one early survey.
functions {
  // E max(x - X, 0) for a lognormal X with mean m
  real shortfall(real x, real m, real sigma) {
    real z = log(x / m) / sigma + sigma / 2;
    return x * Phi(z) - m * Phi(z - sigma);
  }
}
data {
  int Y;
  int L;
  int H; // recruitments before the first year
  real h;
  vector[L] len;
  vector[L] W;
  vector[L] M;
  matrix[Y, 3] spline;
  vector[Y] landings_obs;
  vector[Y] discards_obs;
  vector[Y] total_obs;
  matrix[L, Y] share_obs;
  vector[Y] swept;
  vector[Y] rho;
  real w;
  real landing_size;
  real small_length;
  vector[2] linf_prior;
  vector[2] k_prior;
  vector[2] recruit_mean_prior;
  vector[2] peak_prior;
  real recruit_length_prior;
}
parameters {
  real<lower=0> fishery_l50;
  real<lower=0> fishery_range;
  real<lower=small_length> retention_l50;
  real<lower=0, upper=0.01> retention_small;
  vector<lower=0, upper=1>[Y] bulk;
  vector<lower=0>[3] linf_knot;
  vector<lower=0>[3] k_knot;
  real<lower=0, upper=0.4> growth_cv;
  real<lower=0> recruit_length;
  real<lower=0> recruit_length_sd;
  real<lower=0> survey_peak;
  real<lower=0, upper=0.01> survey_small;
  real<lower=0, upper=1.5> catchability;
  vector<lower=0>[Y] F;
  vector<lower=0>[H + Y] R;
  real<lower=0> recruit_mean;
  real<lower=0> recruit_sd;
  real<lower=0> landings_cv;
  real<lower=0> discards_cv;
  real<lower=0> survey_cv;
}
model {
  fishery_l50 ~ normal(landing_size, 5);
  fishery_range ~ lognormal(1.263, 0.833);
  retention_l50 ~ normal(landing_size, 1);
  retention_small / 0.01 ~ beta(0.5, 3);
  bulk ~ beta(0.5, 3);
  linf_knot ~ normal(linf_prior[1], linf_prior[2]);
  k_knot ~ lognormal(k_prior[1], k_prior[2]);
  growth_cv / 0.4 ~ beta(5, 15);
  recruit_length ~ normal(recruit_length_prior, 1.5);
  recruit_length_sd ~ lognormal(-1.721, 0.472);
  survey_peak ~ normal(peak_prior[1], peak_prior[2]);
  survey_small / 0.01 ~ beta(0.5, 3);
  catchability / 1.5 ~ beta(18, 9);
  F[1] ~ lognormal(-0.847, 0.555);
  for (y in 2 : Y) {
    F[y] ~ normal(F[y - 1], 0.1);
  }
  R ~ lognormal(log(recruit_mean) - square(recruit_sd) / 2, recruit_sd);
  recruit_mean ~ lognormal(recruit_mean_prior[1], recruit_mean_prior[2]);
  recruit_sd ~ lognormal(-1.733, 0.833);
  landings_cv ~ normal(0, 0.5);
  discards_cv ~ normal(0, 0.5);
  survey_cv ~ normal(0, 0.5);

  vector[Y] linf = spline * linf_knot;
  vector[Y] k = spline * k_knot;
  real sigma = sqrt(log1p(square(growth_cv)));
  real retention_range = log(9) * (retention_l50 - small_length)
                         / (log1m(retention_small) - log(retention_small));
  real survey_shape = (survey_peak * (log(len[1]) - log(survey_peak) + 1) - len[1])
                      / log(survey_small);
  vector[L] s_f;
  vector[L] s_d;
  vector[L] s_v;
  vector[L] r;
  real below = 0;
  for (l in 1 : L) {
    s_f[l] = inv_logit(log(9) * (len[l] - fishery_l50) / fishery_range);
    s_d[l] = inv_logit(log(9) * (len[l] - retention_l50) / retention_range);
    s_v[l] = pow(len[l] / survey_peak, survey_peak / survey_shape)
             * exp((survey_peak - len[l]) / survey_shape);
    real up_to = 1;
    if (l < L) {
      up_to = Phi(log((len[l] + h / 2) / recruit_length) / recruit_length_sd
                  + recruit_length_sd / 2);
    }
    r[l] = up_to - below;
    below = up_to;
  }

  vector[L] N = R[1] * r;
  for (y in 1 : Y) {
    matrix[L, L] P = rep_matrix(0, L, L);
    vector[L] Z;
    vector[L] S;
    for (j in 1 : L) {
      real m = 0.5 * log1p_exp((linf[y] - len[j]) / 0.5) * (1 - exp(-k[y] / 2)) + 1e-6;
      real last_shortfall = 0;
      real last_cdf = 0;
      for (i in j : L - 1) {
        real this_shortfall = shortfall((i - j + 1) * h, m, sigma);
        real this_cdf = (this_shortfall - last_shortfall) / h;
        P[i, j] = this_cdf - last_cdf;
        last_shortfall = this_shortfall;
        last_cdf = this_cdf;
      }
      P[L, j] = 1 - last_cdf;
      Z[j] = M[j] + F[y] * s_f[j];
      S[j] = exp(-Z[j]);
    }
    if (y == 1) {
      for (t in 1 : H) {
        N = P * (S .* (P * N)) + R[t + 1] * r;
      }
    }
    vector[L] midyear = P * N;
    vector[L] seen;
    real landings = 0;
    real discards = 0;
    for (l in 1 : L) {
      real caught = W[l] * F[y] * s_f[l] / Z[l] * (1 - S[l]) * midyear[l];
      landings += s_d[l] * (1 - bulk[y]) * caught;
      discards += (bulk[y] + (1 - s_d[l]) * (1 - bulk[y])) * caught;
      seen[l] = catchability * s_v[l] * swept[y] * exp(-rho[y] * Z[l]) * N[l];
    }
    real total = sum(seen);
    landings_obs[y] ~ lognormal(log(landings), sqrt(log1p(0.01 + square(landings_cv))));
    discards_obs[y] ~ lognormal(log(discards), sqrt(log1p(0.04 + square(discards_cv))));
    total_obs[y] ~ lognormal(log(total), sqrt(log1p(square(survey_cv))));
    for (l in 1 : L) {
      real p = seen[l] / total;
      real E = (1 - p) * p + 0.1 / L;
      target += log(exp(-w * square(share_obs[l, y] - p) / (2 * E)) + 0.01) - 0.5 * log(E);
    }
    if (y < Y) {
      N = P * (S .* midyear) + R[H + y + 1] * r;
    }
  }
}
