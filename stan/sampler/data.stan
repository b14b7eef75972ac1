// The table of priors, and the data that change the sampler's speed but not the model.

// One row for each quantity that has a prior of its own; see assessment/parameter_ids.stan
int<lower=1> n_rows;
array[n_rows] vector[5] prior;

// How the rows are reached from unbounded numbers; see lbsa/assessment/coordinates.py
array[n_rows] int<lower=0> raw_at; // 0 where the quantity is fixed
vector<lower=0>[n_rows] root_scale; // above 0 for a row that is sampled through its square root
vector<upper=0>[n_rows] knee; // below 0 for a row whose lower tail is steepened
int<lower=0> n_stretches;
array[n_stretches, 2] int stretched; // an l50 and its range
int<lower=0> n_renewals;
array[n_renewals, 2] int renewed; // the rows of a lognormal s.d. and of a correlation
vector<lower=0>[n_classes] usual_biomass; // rough shares at length

// How far each recruitment and each shock is centred
vector<lower=0>[n_recruits] recruit_precision;
vector[n_recruits] recruit_anchor;
int<lower=0, upper=1> recruits_are_correlated;
int<lower=0> n_shocks;
array[n_shocks] int shock_scale_row;
vector<lower=0>[n_shocks] shock_precision;
vector[n_shocks] shock_anchor;

// How F and catchability follow the stock; see lbsa/assessment/following.py
int<lower=0, upper=n_years> n_followed_years; // all of them, or none
matrix<lower=0, upper=1>[n_followed_years, n_fleets] catch_following;
matrix[n_followed_years, n_fleets] fished_anchor;
int<lower=0> n_followed_rows; // of catchabilities
int<lower=n_followed_rows> n_shifted;
array[n_shifted] int shifted_row; // those, and then perhaps that of the initial F ratio
array[n_cruises] int shift_of; // 1 for none, and then each of those rows
vector[n_cruises] followed_log_index;
matrix<lower=0, upper=1>[n_followed_rows, n_cruises] index_following;
vector[n_followed_rows] catchability_anchor;

// How each coordinate is skewed, if NUTS moves straight ones; see lbsa/inference/skew.py
int<lower=0> n_skewed;
vector[n_skewed] skew_centre;
vector<lower=0>[n_skewed] skew_width;
vector<lower=-1, upper=1>[n_skewed] skew_amount;

// Lognormal growth keeps only its likely moves; see functions/growth_moves.stan
int<lower=0> n_moves;
array[n_moves] int move_band;
vector[n_moves] move_distance;
vector[n_moves] starts_band;
int<lower=0> n_shares;
vector[n_shares] share_weight;
int<lower=0> most_moves;
array[n_transitions, most_moves] int transition_moves; // among the moves and then the shares
array[n_transitions, 2 * n_classes + 4 + most_moves] int move_layout;

// Quadrature, where one fleet's bulk discard shares are integrated out; see bulk.py
int<lower=0> n_bulk_nodes;
vector<lower=0, upper=1>[n_bulk_nodes] bulk_node;
vector<lower=0>[n_bulk_nodes] bulk_node_weight;
