"""The length-based assessment: from tables to Stan data, and from draws to the stock."""
