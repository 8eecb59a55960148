"""Put what the radios did into a result, as each node's radio-on time and charge."""

from dataclasses import replace

from backbone_lab.output.terminal import duration
from backbone_lab.results.result import Result, inputs_of
from backbone_medium.recording.radio_time import RadioMeter, airtime_s


def with_charge(result: Result, meter: RadioMeter) -> Result:
    settings = inputs_of(result)[1]
    times = meter.times(settings.round_s)
    charges_mc = (
        times.sending_s * settings.send_current
        + times.listening_s * settings.listen_current
        + times.sleeping_s * settings.sleep_current
    )
    columns = (meter.rounds_on(), meter.rounds_off(), times.on_s, charges_mc)
    nodes = tuple(
        replace(
            node,
            radio_on_rounds=on,
            unpowered_rounds=off,
            radio_on_s=_tidy(on_s),
            charge_mc=_tidy(charge),
        )
        for node, on, off, on_s, charge in zip(
            result.nodes, *(each.tolist() for each in columns), strict=True
        )
    )
    notes = _overrun(meter.longest_payload_bytes, settings.round_s) if result.transmissions else ()
    return replace(result, nodes=nodes, notes=result.notes + notes)


def _overrun(payload_bytes: int, round_s: float) -> tuple[str, ...]:
    needed_s = _tidy(airtime_s(payload_bytes))
    if needed_s <= round_s:
        return ()
    return (
        f"a frame of {payload_bytes:,} B does not fit a round of {duration(round_s)} at "
        f"250 kbit/s, so times and battery life are not those of a real radio: "
        f"it needs --round {1000 * needed_s:.10g}ms or more",
    )


def _tidy(value: float) -> float:
    """Without the last digits, which are rounding error."""
    return float(f"{value:.12g}")
