"""The checks over the whole history of a run, made as it goes and in memory of fixed size."""
