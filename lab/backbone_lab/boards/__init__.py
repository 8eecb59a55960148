"""Virtual boards in continuous time, for testing ports and clocks. docs/clocks.md has the model."""
