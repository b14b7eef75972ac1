// Recruitment and the yearly step of the stock (Hunter 2017, eq. 5.7 and 5.8).

/** Share of recruits in each class: lognormal, with both tails kept in the end classes. */
vector recruit_distribution(data vector inner_edge_cm, real mean_length, real sdlog) {
  vector[rows(inner_edge_cm)] above = 0.5 * erfc(
    (log(inner_edge_cm) - (log(mean_length) - square(sdlog) / 2)) / (sdlog * sqrt2()));
  return append_row(1, above) - append_row(above, 0);
}

/**
 * Project the stock: grow for half a year, die, grow again, recruit.
 *
 * The first `n_before` recruitments come before the first year, under its growth and survival.
 * Fish are kept apart by age up to the plus group `n_ages`; with 1 they are all together.
 *
 * @return Classes by years: the numbers of each age on 1 January, then those of all ages at
 *   mid-year before any die
 */
array[] matrix project_thinned(vector recruits, vector recruit_share, matrix survival, vector moves,
                               data int n_before, data int n_ages,
                               data array[] int year_transition, data array[,] int arrivals,
                               data array[] int arrival_move, data array[] int arrival_source,
                               data array[,] int arrival_ends, data vector share_weight,
                               data array[] int share_source, data array[,] int shares,
                               data array[,] int share_ends) {
  int n_classes = rows(survival);
  int n_years = cols(survival);
  array[n_ages + 1] matrix[n_classes, n_years] stock;
  array[n_ages] vector[n_classes] numbers = rep_array(rep_vector(0, n_classes), n_ages);
  for (t in 1 : n_before + n_years) {
    int y = max(t - n_before, 1);
    int g = year_transition[y];
    int n_moves = arrivals[g, 2] - arrivals[g, 1] + 1;
    vector[n_moves] chance = moves[arrival_move[arrivals[g, 1] : arrivals[g, 2]]];
    array[n_moves] int source = arrival_source[arrivals[g, 1] : arrivals[g, 2]];
    int first = shares[g, 1];
    int last = shares[g, 2];
    vector[n_classes] midyear_total = rep_vector(0, n_classes);
    array[n_ages] vector[n_classes] older = rep_array(rep_vector(0, n_classes), n_ages);
    numbers[1] += recruits[t] * recruit_share;
    for (a in 1 : max(n_ages - 1, 1)) {
      vector[n_classes] midyear = numbers[a];
      if (a == n_ages - 1) {
        midyear += numbers[n_ages];
      }
      midyear = grow_thinned(midyear, chance, source, arrival_ends[g], share_weight[first : last],
                             share_source[first : last], share_ends[g]);
      midyear_total += midyear;
      older[min(a + 1, n_ages)] = grow_thinned(midyear .* survival[ : , y], chance, source,
                                               arrival_ends[g], share_weight[first : last],
                                               share_source[first : last], share_ends[g]);
    }
    if (t > n_before) {
      for (a in 1 : n_ages) {
        stock[a][ : , y] = numbers[a];
      }
      stock[n_ages + 1][ : , y] = midyear_total;
    }
    numbers = older;
  }
  return stock;
}

/** The same where every class has its own moves. */
array[] matrix project(vector recruits, vector recruit_share, matrix survival, vector moves,
                       data int n_before, data int n_ages, data array[] int year_transition,
                       data array[,] int arrivals, data array[] int arrival_move,
                       data array[] int arrival_source, data array[,] int arrival_ends) {
  return project_thinned(recruits, recruit_share, survival, moves, n_before, n_ages,
                         year_transition, arrivals, arrival_move, arrival_source, arrival_ends,
                         [0]', {1}, rep_array({1, 1}, size(arrivals)), arrival_ends);
}

/** Baranov's catch in numbers, taken from the mid-year stock. */
matrix catch_numbers(matrix midyear, matrix fishing, matrix Z, matrix survival) {
  return fishing ./ Z .* (1 - survival) .* midyear;
}

/**
 * Fish at length, per recruit of next year, `lead` years before they recruit. Their mean length
 * is carried back along the growth curve, and natural deaths still to come are added.
 */
vector young_of_year(data vector inner_edge_cm, real recruit_length, real sdlog, real linf, real k,
                     vector M, real lead) {
  real mean_length = log1p_exp(linf - (linf - recruit_length) * exp(k * lead));
  return recruit_distribution(inner_edge_cm, mean_length, sdlog) .* exp(M * lead);
}
