"""The population and its observation in NumPy: the one twin of stan/functions."""
