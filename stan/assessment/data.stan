// The assessment's data. lbsa/assessment/stan_data.py builds it.
int<lower=0, upper=1> use_data; // 0 samples the prior

// The stock
int<lower=2> n_years;
int<lower=2> n_classes;
int<lower=0> n_before; // recruitments before the first year
int<lower=n_before + n_years> n_recruits; // one more if a survey sees next year's recruits
real<lower=0> width_cm;
vector<lower=0>[n_classes] length_cm; // midpoints
vector<lower=0>[n_classes] weight_t;
vector<lower=0>[n_classes] given_M;

// One row for each quantity that has a prior of its own, and where each kind stands among them
int<lower=1> n_rows;
array[n_rows] vector[5] prior;
array[n_rows] int<lower=0> raw_at; // 0 where the quantity is fixed
vector[5] first_F_prior;
int<lower=1> n_knots;
int<lower=1> n_selectivities;
int<lower=1> n_retentions;
int<lower=1> n_surveys;
array[n_knots] int linf_at;
array[n_knots] int k_at;
array[n_selectivities, 2] int selectivity_at; // l50 and range
array[n_retentions, 2] int retention_at; // l50 and the share kept at the small length
array[n_surveys, 3] int survey_shape_at;
array[n_years] int bulk_share_at;
array[n_years] int misreporting_at;
int growth_cv_at;
int linf_step_at;
int k_step_at;
int recruit_length_at;
int recruit_length_sd_at;
int recruit_mean_at;
int recruit_sd_at;
int F_step_at;
int M_scale_at;
int landings_cv_at;
int discards_cv_at;

// Growth
matrix[n_years, n_knots] knot_weight;
int<lower=0> n_growth_steps; // n_years - 1 for a random walk, else 0
real<lower=-1, upper=1> growth_correlation;

// Transitions and their bands of moves; see functions/growth.stan
int<lower=1> n_transitions;
array[n_transitions] int transition_year;
vector<lower=0>[n_transitions] transition_duration;
array[n_years] int year_transition; // half of the year
int<lower=1> n_moves;
array[n_moves] int move_band;
vector[n_moves] move_distance;
vector[n_moves] starts_band;
array[n_transitions, 2] int arrivals; // first and last
array[n_moves + n_transitions] int arrival_move;
array[n_moves + n_transitions] int arrival_source;
array[n_transitions, n_classes + 1] int arrival_ends;

// Shares that carry fish to the classes that have bands; see lbsa/assessment/thinning.py
int<lower=1> n_shares;
vector[n_shares] share_weight;
array[n_shares] int share_source;
array[n_transitions, 2] int shares; // first and last
array[n_transitions, n_classes + 1] int share_ends;

// The fishery
array[n_years] int selectivity_block;
array[n_years] int retention_block;
real<lower=0> retention_small_length;
real<lower=0> zero_below_t;
int<lower=0> n_landings;
array[n_landings] int landings_year;
vector<lower=0>[n_landings] landings_t;
vector<lower=0>[n_landings] landings_given_cv;
int<lower=0> n_discards;
array[n_discards] int discards_year;
vector<lower=0>[n_discards] discards_t;
vector<lower=0>[n_discards] discards_given_cv;
int<lower=0> n_bulk_nodes; // 0 if the bulk discard shares are sampled and not integrated out
vector<lower=0, upper=1>[n_bulk_nodes] bulk_node;
vector<lower=0>[n_bulk_nodes] bulk_node_weight;

// Surveys. A cruise is one survey in one year.
array[n_surveys] int<lower=1, upper=3> survey_form;
vector<lower=0, upper=1>[n_surveys] survey_growth_time; // years of growth since 1 January
real<lower=0> survey_small_length;
int<lower=1> n_cruises;
array[n_cruises] int cruise_survey;
array[n_cruises] int cruise_year;
array[n_cruises] int cruise_transition; // 0 before the fish grow
array[n_cruises] int catchability_at;
array[n_cruises] int survey_cv_at;
vector<lower=0, upper=1>[n_cruises] cruise_timing;
vector<lower=0>[n_cruises] swept_share;
vector<lower=0>[n_cruises] cruise_total;
vector<lower=0>[n_cruises] cruise_given_cv;

// Length samples, in series: each survey, then any of landings and of discards
int<lower=1> n_series;
int<lower=1> n_samples;
array[n_series] int<lower=1, upper=3> series_source; // 1 survey, 2 landings, 3 discards
array[n_series] int<lower=1, upper=3> series_form;
array[n_series, 2] int series_samples; // first and last
array[n_series, 2] int series_classes; // the classes that take the pooled tails
vector<lower=0>[n_series] series_given_weight;
array[n_series] int series_weight_at;
array[n_samples] int sample_column; // the cruise for a survey, else the year
matrix<lower=0>[n_classes, n_samples] sample_counts;

// Aged fish, weighted
int<lower=1> n_ages; // 1 without them
array[n_ages] matrix<lower=0>[n_classes, n_years] aged;

// How parameters are scaled for the sampler. This changes its speed, and never the posterior.
vector<lower=0>[n_recruits] recruit_precision;
vector[n_recruits] recruit_anchor;
vector<lower=0>[n_rows] root_scale; // above 0 for a row that is sampled through its square root
vector<upper=0>[n_rows] knee; // below 0 for a row whose lower tail is steepened
