// Von Bertalanffy growth between length classes (Hunter 2017, eq. 5.2 to 5.5).
//
// Only the moves that fish can make are stored. `moves` has one entry for each pair of a class
// and a class within its reach, and a last entry of zero. lbsa/assessment/bands.py lays them out.

/** A smooth positive part: x where x is well above `scale`, and near zero well below. */
vector positive_part(vector x, real scale) {
  return scale * log1p_exp(x / scale);
}

/** Mean growth in cm over `duration` years. Fish at or above Linf almost stop, and never shrink. */
vector mean_increment(vector length_cm, real linf, real k, real duration) {
  return positive_part(linf - length_cm, 0.5) * -expm1(-k * duration) + 1e-6;
}

/** E max(X - x, 0) for a lognormal X, given its mean, log(mean / x) and its s.d. of logs. */
vector expected_excess(vector mean_x, vector log_ratio, vector x, real sdlog) {
  vector[rows(x)] z = log_ratio * (-1 / (sdlog * sqrt2()));
  real shift = sdlog / (2 * sqrt2());
  return 0.5 * (mean_x .* erfc(z - shift) - x .* erfc(z + shift));
}

/**
 * The chance of each move, for fish spread evenly over their class.
 *
 * It is the second difference of the expected excess, which keeps the mean increment exact. The
 * longest move from a class takes all longer ones, so no fish is lost.
 *
 * @param increment Mean increment of each class, in class widths
 * @param edge_class, edge_distance The class and distance at which each excess is needed
 * @param stencil The three terms of each move's second difference
 */
vector growth_moves(vector increment, real cv, data array[] int edge_class,
                    data vector edge_distance, data array[,] int stencil) {
  vector[rows(increment)] log_increment = log(increment);
  vector[2 * rows(increment) + rows(edge_distance)] excess = append_row(
    append_row(increment + 1, increment),
    expected_excess(increment[edge_class], log_increment[edge_class] - log(edge_distance),
                    edge_distance, sqrt(log1p(square(cv)))));
  return excess[stencil[1]] - 2 * excess[stencil[2]] + excess[stencil[3]];
}

/**
 * The moves over `duration` years, in one column for each year.
 *
 * They are computed in the node years and interpolated between them. They are exact when every
 * year is a node.
 */
matrix yearly_moves(data vector length_cm, data real width_cm, vector linf, vector k, real cv,
                    data real duration, data array[] int node_year, data matrix node_weight,
                    data array[] int edge_class, data vector edge_distance,
                    data array[,] int stencil) {
  matrix[size(stencil[1]), size(node_year)] at_nodes;
  for (i in 1 : size(node_year)) {
    at_nodes[ : , i] = growth_moves(
      mean_increment(length_cm, linf[node_year[i]], k[node_year[i]], duration) / width_cm,
      cv, edge_class, edge_distance, stencil);
  }
  if (size(node_year) == rows(linf)) {
    return at_nodes;
  } else {
    return at_nodes * node_weight;
  }
}

/** Arrange moves by the class that they end in: one column a class, padded with zeros. */
matrix arrivals(vector moves, data array[] int arrival_move, data int n_classes) {
  return to_matrix(moves[arrival_move], size(arrival_move) %/% n_classes, n_classes);
}

/** Numbers at length after growth. `arrival_class` is the class that each arrival leaves. */
vector grow(vector numbers, matrix arriving, data array[] int arrival_class) {
  return columns_dot_product(arriving,
                             to_matrix(numbers[arrival_class], rows(arriving), cols(arriving)))';
}

/** Grow each column of `numbers` by the moves of its year. */
matrix grow_years(matrix numbers, matrix moves, data array[] int years,
                  data array[] int arrival_move, data array[] int arrival_class) {
  matrix[rows(numbers), cols(numbers)] grown;
  for (i in 1 : size(years)) {
    grown[ : , i] = grow(numbers[ : , i],
                         arrivals(moves[ : , years[i]], arrival_move, rows(numbers)),
                         arrival_class);
  }
  return grown;
}
