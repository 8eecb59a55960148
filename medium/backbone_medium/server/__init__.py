"""Sockets: listening, admitting nodes, and carrying their frames."""
