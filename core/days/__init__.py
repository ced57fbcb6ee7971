"""From one trading day to the next: phases, limits, halts, listings and corporate actions."""
