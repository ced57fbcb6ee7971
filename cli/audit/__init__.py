"""The commands that only read a journal."""
