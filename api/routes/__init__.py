"""Each route: HTTP, the WebSocket and the page's files."""
