"""Reference points, forecasts and catch advice from a stored assessment."""
