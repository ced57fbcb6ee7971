"""What anyone may know: market data, reference data, status and news."""
