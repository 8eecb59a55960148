"""Write a Docker Compose project that runs one deployment, with a container for each node."""

from .project import write_project

__all__ = ["write_project"]
