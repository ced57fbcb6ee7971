"""The recent trades and messages that the routes show."""
