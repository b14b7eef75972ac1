// What follow_catch.stan and follow_index.stan give. `value` keeps what NUTS moves, and
// lbsa/assessment/following.py then adds these shifts to it.
matrix[n_followed_years, n_fleets] log_fished; // each fleet's biomass over its anchor
vector[n_shifted] log_shift;
vector[n_shifted] shift_log_prior; // what each adds to the log prior
