"""How the lab writes to terminals and files."""
