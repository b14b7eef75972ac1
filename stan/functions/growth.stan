// Growth between length classes, in two forms: lengths that spread about the von Bertalanffy
// curve, and Hunter's (2017, eq. 5.2 to 5.5) lognormal increments. In both, fish are spread evenly
// over their class, which keeps the mean increment exact.
//
// Lognormal increments keep a band of likely moves from each class, whose two ends take all shorter
// and all longer moves. lbsa/assessment/bands.py lays them out.

/** A smooth positive part: x where x is well above `scale`, and near zero well below. */
vector positive_part(vector x, real scale) {
  return scale * log1p_exp(x / scale);
}

/**
 * The growth matrix, classes reached by classes left, that keeps length at age on the curve with
 * a constant CV.
 *
 * A fish keeps the share exp(-k t) of its distance from Linf, and logistic noise makes up the
 * variance at age. That noise stands for the differences between fish, so it can move one down a
 * class. Its variance is lessened, smoothly, by the 1/6 that the classes themselves add.
 *
 * @param length, linf Midpoints and Linf, in class widths
 * @param kt k times the duration
 */
matrix growth_about_curve(data vector length, real linf, real kt, real cv) {
  int n = rows(length);
  row_vector[n] kept = exp(-kt) * length';
  row_vector[n] reached = kept - linf * expm1(-kt);
  row_vector[n] variance = square(cv) * (square(reached) - square(kept));
  matrix[n, n] scale = rep_matrix(sqrt(3) / pi() * variance ./ sqrt(variance + 1.0 / 6), n);
  matrix[n, n] excess = scale
                        .* log1p_exp((rep_matrix(reached, n) - rep_matrix(length, n)) ./ scale);
  // The chance of passing an edge is a difference of excesses, and of ending in a class another.
  // Both are taken down the columns laid end to end, and no edge lies between two columns.
  vector[n * n] flat = to_vector(excess);
  vector[n * n] first_class = to_vector(rep_matrix(one_hot_vector(n, 1), n));
  vector[n * n - 1] passes = (flat[ : n * n - 1] - flat[2 : ]) .* (1 - first_class[2 : ]);
  return to_matrix(first_class + append_row(0, passes) - append_row(passes, 0), n, n);
}

/**
 * Mean growth in cm, classes by transitions. Fish within about `softness_cm` of Linf, or above it,
 * almost stop.
 */
matrix mean_increment(vector length_cm, vector linf, vector k, vector duration,
                      data real softness_cm) {
  matrix[rows(length_cm), rows(linf)] room = log1p_exp(
    rep_matrix(linf' / softness_cm, rows(length_cm))
    - rep_matrix(length_cm / softness_cm, rows(linf)));
  return room .* rep_matrix(-softness_cm * expm1(-k .* duration)', rows(length_cm));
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
 * Numbers at length after a list of moves.
 *
 * @param chance, source The chance and starting class of each move, in the order of the classes
 *   that they end in, after one move that is never counted
 * @param ends 1, then the place of the last move into each class
 */
vector move(vector numbers, vector chance, data array[] int source, data array[] int ends) {
  vector[size(ends)] arrived = cumulative_sum(chance .* numbers[source])[ends];
  return arrived[2 : ] - arrived[ : rows(numbers)];
}

/**
 * Numbers at length after one transition.
 *
 * Where only some classes have moves, fish are first shared among those. Some shares are negative,
 * so without abs a class that is almost empty could end a trace below zero.
 *
 * @param growth A growth matrix; or one column, of the chances of the moves and then the shares
 * @param layout The counts of moves and of shares, the `ends` of each, and their sources
 */
vector grow(vector numbers, matrix growth, data array[] int layout) {
  int n = rows(numbers);
  int moves = layout[1];
  int shares = layout[2];
  int at = 2 * n + 4;
  if (moves == 0) {
    return growth * numbers;
  } else if (shares == 0) {
    // The column's padding lies past the last end, and costs less to carry than to cut off
    return move(numbers, to_vector(growth), layout[at + 1 : ], layout[3 : n + 3]);
  } else {
    return abs(move(move(numbers, growth[moves + 1 : moves + shares, 1],
                         layout[at + moves + 1 : at + moves + shares], layout[n + 4 : at]),
                    growth[ : moves, 1], layout[at + 1 : at + moves], layout[3 : n + 3]));
  }
}

/** Each column of `numbers` after its own transition. Those that share a matrix go together. */
matrix grow_each(matrix numbers, array[] matrix growth, data array[] int transition,
                 data array[,] int layout) {
  int n = cols(numbers);
  int first = 1;
  matrix[rows(numbers), n] grown;
  for (c in 1 : n) {
    if (layout[1, 1] > 0) {
      grown[ : , c] = grow(numbers[ : , c], growth[transition[c]], layout[transition[c]]);
    } else if (c == n || transition[min(c + 1, n)] != transition[c]) {
      grown[ : , first : c] = growth[transition[c]] * numbers[ : , first : c];
      first = c + 1;
    }
  }
  return grown;
}
