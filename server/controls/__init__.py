"""The operator's commands, each written once for HTTP, the fixture and scenarios."""
