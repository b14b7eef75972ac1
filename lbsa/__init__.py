"""Bayesian length-based stock assessment."""
