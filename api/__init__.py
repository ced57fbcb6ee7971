"""The HTTP server, and the exchange as JSON."""
