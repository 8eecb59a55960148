"""One run: embedded or in processes, recorded and judged."""
