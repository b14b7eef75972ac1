// What population.stan and observations.stan work out, and a run keeps.
vector[n_classes] M;
vector[n_classes] recruit_share;
matrix[n_classes, n_retentions] retention;
matrix[n_classes, n_years] numbers; // on 1 January
matrix[n_years, n_fleets] landed;
matrix[n_years, n_fleets] landings; // as reported
matrix[n_years, n_fleets] discards;
vector[n_catches] expected_catch_t;
matrix[n_classes, n_surveys] survey_selectivity;
vector[n_cruises] full_catchability; // of a fish whose selectivity is 1
vector[n_cruises] survey_total;
matrix[n_classes, n_samples] sample_share;
array[fits_ages * n_ages] matrix[n_classes, n_years] age_share;
vector[(n_bulk_nodes == 0) * n_catches] catch_log_lik;
real catches_log_lik;
vector[n_cruises] index_log_lik;
vector[n_samples] lengths_log_lik;
vector[fits_ages * n_years] ages_log_lik;
