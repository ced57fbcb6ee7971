"""Application messages to commands, and events to reports: a desk to a subject."""
