"""Orders: their requests, reports and status."""
