"""The index of a journal: derived from it, and never needed."""
