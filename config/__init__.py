"""Settings, and the data that ships: rulebooks, samples and templates."""
