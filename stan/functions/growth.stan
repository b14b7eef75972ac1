// Von Bertalanffy growth between length classes (Hunter 2017, eq. 5.2 to 5.5).
//
// A transition is one spell of growth, such as half of one year. From each class it has a band:
// a run of moves of whole classes, whose two ends take all shorter and all longer moves. The moves
// of all bands of all transitions lie in one vector, which lbsa/assessment/bands.py lays out.

/** A smooth positive part: x where x is well above `scale`, and near zero well below. */
vector positive_part(vector x, real scale) {
  return scale * log1p_exp(x / scale);
}

/**
 * Mean growth in cm, classes by transitions. Fish at or above Linf almost stop, and never shrink.
 */
matrix mean_increment(vector length_cm, vector linf, vector k, vector duration) {
  matrix[rows(length_cm), rows(linf)] room
    = log1p_exp(rep_matrix(2 * linf', rows(length_cm)) - rep_matrix(2 * length_cm, rows(linf)));
  return room .* rep_matrix(-0.5 * expm1(-k .* duration)', rows(length_cm)) + 1e-6;
}

/**
 * The chance of each move, for fish spread evenly over their class and a lognormal increment X.
 *
 * With H(x) = E max(X - x, 0), the chance of moving more than d classes is H(d) - H(d + 1).
 * This keeps the mean increment exact.
 *
 * @param increment Mean increment of each band, in class widths
 * @param move_band, move_distance The band and the number of classes of each move
 * @param starts_band 1 for the first move of a band, else 0
 */
vector growth_moves(vector increment, real cv, data array[] int move_band,
                    data vector move_distance, data vector starts_band) {
  int n = size(move_band);
  real sdlog = sqrt(log1p(square(cv)));
  real scale = inv(sdlog * sqrt2());
  vector[n] z = scale * log(move_distance + 1e-100)
                - (scale * (log(increment) + square(sdlog) / 2))[move_band];
  vector[n] twice_excess = increment[move_band] .* erfc(z)
                           - move_distance .* erfc(z + sdlog / sqrt2());
  vector[n - 1] passes = (twice_excess[ : n - 1] - twice_excess[2 : ])
                         .* (0.5 - 0.5 * starts_band[2 : ]);
  return starts_band + append_row(0, passes) - append_row(passes, 0);
}

/**
 * Numbers at length after one transition.
 *
 * @param chance, source The chance and starting class of each of its moves, in the order of the
 *   classes that they end in, after one move that is never counted
 * @param ends 1, then the place of the last move into each class
 */
vector grow(vector numbers, vector chance, data array[] int source, data array[] int ends) {
  vector[size(ends)] arrived = cumulative_sum(chance .* numbers[source])[ends];
  return arrived[2 : ] - arrived[ : rows(numbers)];
}

/**
 * The same where only some classes have moves. Fish are first shared among those, by `weight`,
 * `weight_source` and `weight_ends`, which are laid out as the moves are. Some weights are
 * negative, so without abs a class that is almost empty could end a trace below zero.
 */
vector grow_thinned(vector numbers, vector chance, data array[] int source, data array[] int ends,
                    data vector weight, data array[] int weight_source,
                    data array[] int weight_ends) {
  if (rows(weight) == 1) { // every class has its own moves
    return grow(numbers, chance, source, ends);
  } else {
    return abs(grow(grow(numbers, weight, weight_source, weight_ends), chance, source, ends));
  }
}
