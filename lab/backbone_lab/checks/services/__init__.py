"""The services' checks: the nodes' reports, against the true graph and what the medium saw."""
