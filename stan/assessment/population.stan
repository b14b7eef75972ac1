// The population: its curves of length, and its numbers from year to year.

M = M_scale * given_M;
recruit_share = recruit_distributions(inner_edge_cm, [recruit_length]', recruit_length_sd)[ : , 1];
for (b in 1 : n_retentions) {
  retention[ : , b] = retention_curve(length_cm, retention_l50[b], retention_small[b],
                                      retention_small_length[b]);
}

// Deaths. A fleet discards a share of its catch in bulk and sorts the rest by length (Hunter 2017,
// eq. 5.9 to 5.13). Discards that survive were caught, but add nothing to Z.
matrix[n_years, n_fleets] sorted_share = 1 - to_matrix(bulk_discard_share, n_years, n_fleets);
array[n_fleets] matrix[n_classes, n_years] fishing;
matrix[n_classes, n_years] Z = rep_matrix(M, n_years);
if (n_M_steps > 0) {
  Z = M * M_factor';
}
for (f in 1 : n_fleets) {
  fishing[f] = fishery_selectivity[ : , selectivity_of[f]] .* rep_matrix(F[ : , f]', n_classes);
  if (discard_survival[f] > 0) {
    matrix[n_classes, n_years] discarded = 1 - retention[ : , retention_of[f]]
                                               .* rep_matrix(sorted_share[ : , f]', n_classes);
    Z += fishing[f] .* (1 - discard_survival[f] * discarded);
  } else {
    Z += fishing[f];
  }
}
matrix[n_classes, n_years] survival = exp(-Z);

// Growth over each spell
#include assessment/transitions.stan

// Recruits at length
matrix[n_classes, n_recruits] arriving;
if (n_recruit_lengths > 0) {
  arriving = recruit_distributions(inner_edge_cm, yearly_recruit_length, recruit_length_sd)
             .* rep_matrix(recruits', n_classes);
} else {
  arriving = recruit_share * recruits';
}

// Before the first year the stock had that year's growth and selectivity
vector[n_classes] early_survival = survival[ : , 1];
vector[n_classes] older_fish = rep_vector(0, n_classes);
if (starts_in_equilibrium) {
  early_survival = exp(-initial_F_ratio * Z[ : , 1] - (1 - initial_F_ratio) * M_factor[1] * M);
  older_fish = older_fish_ratio * recruit_mean
               * steady_survivors(recruit_share, early_survival, growth[year_transition[1]],
                                  move_layout[year_transition[1]]);
}

// Year by year: recruit, grow for half a year, die, grow again
array[n_ages + 1] matrix[n_classes, n_years] stock = project(
  arriving, older_fish, early_survival, survival, growth, year_transition, move_layout, n_before,
  n_ages);
matrix[n_classes, n_years] midyear = stock[n_ages + 1];
numbers = stock[1];
for (a in 2 : n_ages) {
  numbers += stock[a];
}
