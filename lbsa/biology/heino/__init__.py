"""Maturation reaction norms from first-time spawners, after Heino et al. (2002)."""
