"""Bytes: framing, fields, dictionaries and tags."""
