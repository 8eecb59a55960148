"""The round clock and the session around it. Nothing here does I/O."""
