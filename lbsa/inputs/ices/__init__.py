"""The tables that ICES publishes, brought to the tidy layout."""
