"""Weight and maturity at age, and what they mean for a stock, after Cook et al."""
