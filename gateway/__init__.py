"""FIX, from bytes through sessions to the desks that turn messages into commands."""
