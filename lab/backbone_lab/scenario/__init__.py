"""From a deployment and options to a network, faults, each node's knowledge, a plan and limits."""
