"""Reading users' tables, as CSV or Excel."""
