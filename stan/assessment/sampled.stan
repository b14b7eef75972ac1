// What NUTS moves: unbounded numbers, each about a unit normal where its data say nothing.
vector[max(raw_at)] raw;
matrix[n_years, n_fleets] raw_F;
vector[n_recruits] raw_recruits;
vector[n_shocks] raw_shocks;
