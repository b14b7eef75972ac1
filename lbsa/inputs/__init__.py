"""Files to tables: configs, spreadsheets and DATRAS surveys."""
