"""The built-in session layer, and what QuickFIX's shares with it."""
