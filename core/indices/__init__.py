"""Indices, and the futures on them."""
