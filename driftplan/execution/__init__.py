"""Real burns, their errors and the corrections. Private."""
