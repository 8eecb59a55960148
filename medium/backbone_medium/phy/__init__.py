"""Which frames arrive: the radio interface, the radios, and injected faults."""
