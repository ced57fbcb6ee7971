"""Comparing a broker's own FIX log with the journal."""
