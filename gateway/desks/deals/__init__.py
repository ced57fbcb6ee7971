"""Negotiated deals and their advertisements."""
