"""All that only reads a journal."""
