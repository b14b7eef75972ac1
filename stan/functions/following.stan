// How the sampler lets F follow the stock. It changes its speed, and never the posterior.

/**
 * Project the stock roughly, with each F raised as the biomass that its fleet fishes falls.
 *
 * A catch is about F times that biomass, and is known closely. So an F that follows the biomass
 * keeps the catch in place whatever NUTS does to the rest. No year's factor depends on its own F or
 * a later one, so the Jacobian of the logs of F is 1.
 *
 * @param midyear The older fish at the middle of the first year of `arrivals`
 * @param arrivals Cells by years: the recruits at mid-year, with those of the years before the first
 * @param yearly Each sex's growth in a year
 * @param start_survival That of the years before the first
 * @param natural Cells by years: M
 * @param killing Each fleet's part of Z, before it follows
 * @param fished What a fish of each cell adds to each fleet's biomass, in units of its anchor
 * @param strength Years by fleets: F goes as the biomass to minus this power
 * @return Years by fleets: the biomass
 */
matrix followed_biomass(vector midyear, matrix arrivals, matrix yearly, vector start_survival,
                        matrix natural, array[] matrix killing, array[] matrix fished,
                        data matrix strength) {
  int n = cols(yearly);
  int n_cells = rows(yearly);
  int n_before = cols(arrivals) - cols(natural);
  matrix[n, n] female_year = yearly[ : n];
  matrix[n, n] male_year = yearly[n_cells - n + 1 : n_cells];
  matrix[n_cells, cols(natural)] minus_M = -natural;
  matrix[rows(strength), cols(strength)] biomass;
  vector[n_cells] fish = midyear;
  for (step in 1 : cols(arrivals)) {
    int t = step - n_before;
    fish += arrivals[ : , step];
    if (t < 1) {
      fish .*= start_survival;
    } else {
      vector[n_cells] minus_Z = minus_M[ : , t];
      for (f in 1 : cols(strength)) {
        real own = dot_product(fished[f][ : , t], fish);
        biomass[t, f] = own;
        minus_Z -= killing[f][ : , t] * pow(own, -strength[t, f]);
      }
      fish .*= exp(minus_Z);
    }
    if (n == n_cells) {
      fish = female_year * fish;
    } else {
      fish = append_row(female_year * fish[ : n], male_year * fish[n + 1 : ]);
    }
  }
  return biomass;
}
