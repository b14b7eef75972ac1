// Recruitment and the yearly step of the stock (Hunter 2017, eq. 5.7 and 5.8).

/**
 * The share of recruits in each class, a column for each mean length: lognormal, with both tails
 * kept in the end classes.
 */
matrix recruit_distributions(data vector inner_edge_cm, vector mean_length, real sdlog) {
  int n = rows(mean_length);
  real scale = inv(sdlog * sqrt2());
  matrix[rows(inner_edge_cm), n] above = 0.5 * erfc(
    rep_matrix(scale * log(inner_edge_cm), n)
    - rep_matrix(scale * (log(mean_length') - square(sdlog) / 2), rows(inner_edge_cm)));
  return append_row(rep_row_vector(1, n), above) - append_row(above, rep_row_vector(0, n));
}

/**
 * The fish of all earlier years that are alive on 1 January, when one recruit comes every year.
 * It solves N = P S P (N + r).
 */
vector steady_survivors(vector recruit_share, vector survival, matrix growth,
                        data array[] int layout) {
  int n = rows(survival);
  matrix[n, n] half;
  if (layout[1] == 0) {
    half = growth;
  } else {
    half = grow_each(identity_matrix(n), {growth}, rep_array(1, n), {layout});
  }
  matrix[n, n] year = half * (rep_matrix(survival, n) .* half);
  return (identity_matrix(n) - year) \ (year * recruit_share);
}

/**
 * Project the stock: recruit, grow for half a year, die, grow again.
 *
 * Fish are kept apart by age up to the plus group `n_ages`; with 1 they are all together.
 *
 * @param arriving Recruits at length. The first `n_before` columns come before the first year,
 *   under its growth and `early_survival`.
 * @param older_fish Those already there when the first recruits arrive
 * @return Classes by years: the numbers of each age on 1 January, then those of all ages at
 *   mid-year before any die
 */
array[] matrix project(matrix arriving, vector older_fish, vector early_survival, matrix survival,
                       array[] matrix growth, data array[] int year_transition,
                       data array[,] int layout, data int n_before, data int n_ages) {
  int n_classes = rows(survival);
  int n_years = cols(survival);
  array[n_ages + 1] matrix[n_classes, n_years] stock;
  array[n_ages] vector[n_classes] numbers = rep_array(rep_vector(0, n_classes), n_ages);
  matrix[dims(growth)[2], dims(growth)[3]] half = growth[year_transition[1]];
  numbers[n_ages] = older_fish;
  for (t in 1 : n_before + n_years) {
    int y = max(t - n_before, 1);
    int g = year_transition[y];
    if (g != year_transition[max(y - 1, 1)]) {
      half = growth[g];
    }
    vector[n_classes] surviving = early_survival;
    if (t > n_before) {
      surviving = survival[ : , y];
    }
    vector[n_classes] midyear_total = rep_vector(0, n_classes);
    array[n_ages] vector[n_classes] older = rep_array(rep_vector(0, n_classes), n_ages);
    numbers[1] += arriving[ : , t];
    for (a in 1 : max(n_ages - 1, 1)) {
      vector[n_classes] midyear = numbers[a];
      if (a == n_ages - 1) {
        midyear += numbers[n_ages];
      }
      midyear = grow(midyear, half, layout[g]);
      midyear_total += midyear;
      older[min(a + 1, n_ages)] = grow(midyear .* surviving, half, layout[g]);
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

/**
 * Fish at length per recruit, `lead` years before they recruit, a column for each recruitment.
 * Their mean length is carried back along the growth curve, and deaths still to come are added.
 */
matrix young_of_year(data vector inner_edge_cm, vector recruit_length, real sdlog, vector linf,
                     vector k, matrix M, real lead, data real softness_cm) {
  vector[rows(k)] mean_length = positive_part(linf - (linf - recruit_length) .* exp(k * lead),
                                              2 * softness_cm);
  return recruit_distributions(inner_edge_cm, mean_length, sdlog) .* exp(M * lead);
}

/** Each of some places, moved on. */
array[] int shifted(data array[] int places, data int by) {
  array[size(places)] int moved;
  for (i in 1 : size(places)) {
    moved[i] = places[i] + by;
  }
  return moved;
}
