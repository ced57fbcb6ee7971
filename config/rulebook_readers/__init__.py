"""Reading rulebook files, and putting them in words."""
