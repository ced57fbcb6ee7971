"""QuickFIX's session layer, behind the same sockets and journal."""
