"""From Stan data to converged draws. Nothing here knows of fish."""
