"""Clients that trade with the exchange under test."""
