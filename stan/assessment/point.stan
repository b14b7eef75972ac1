// All that NUTS moves, end to end, with any skew put back.
vector[n_coordinates] point = append_row(append_row(raw, to_vector(raw_F)),
                                         append_row(raw_recruits, raw_shocks));
real log_jacobian = 0;
if (n_skewed > 0) {
  log_jacobian = skewed_log_slope(point, skew_centre, skew_width, skew_amount);
  point = skewed(point, skew_centre, skew_width, skew_amount);
}
