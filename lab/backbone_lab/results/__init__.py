"""The result of a run, and the run folder that holds it."""
