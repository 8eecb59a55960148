"""What the lab writes for other machines: Docker Compose projects and boards."""
