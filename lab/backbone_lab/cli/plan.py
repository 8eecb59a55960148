import json
from typing import Any

from backbone_lab.cli.common import DeploymentFile
from backbone_lab.options.energy import ENERGY_OPTIONS
from backbone_lab.options.running import PrintOptions, RunOptions
from backbone_lab.options.settings import Settings
from backbone_lab.output.terminal import counted, duration, protocol_name, say, table
from backbone_node.firmware.settings import PROTOCOLS

EXAMPLES = (
    "backbone plan field.csv --range 8m",
    "backbone plan field.csv --protocol lean --then collect",
)
UNUSED = (
    *("out", "overwrite", "trace_limit", "keep", "no_trace", "external", "listen"),
    *(
        "on_node_loss",
        "join_timeout",
        "node_timeout",
        "crash",
        "heal_time",
        "min_delivery",
        "loss",
        "jam",
    ),
    *ENERGY_OPTIONS,
)


def plan(
    file: DeploymentFile = None, *, settings: Settings, options: RunOptions, output: PrintOptions
) -> None:
    """Show what each protocol would cost, without running any."""
    from backbone_lab.cli.display import headline, load_plan
    from backbone_lab.runner.isolation import try_loading
    from backbone_lab.scenario.alternatives import plan_document

    chosen = load_plan(file, settings, among_others=True)
    if is_own := settings.protocol not in PROTOCOLS:
        try_loading(settings.protocol)
    document = plan_document(chosen, options)
    if output.json:
        print(json.dumps(document, indent=1))
        return
    say(headline(chosen.scenario))
    degree, parts = document["mean_degree"], counted(document["components"], "connected part")
    say(f"mean degree {degree:g}, {parts}, labels below {document['label_space']}")
    if not chosen.scenario.radio.is_disk:
        verb = "connect" if document["components"] == 1 else "do not connect"
        say(f"{chosen.scenario.grades.describe()}. The good ones {verb} the network")
    say()
    slot = duration(document["slot_seconds"])
    rows = [("", "protocol", "rounds", f"at {slot} a round", "longest payload", "guarantee")]
    rows += [
        _row(each, protocol_name(each) == protocol_name(document))
        for each in document["alternatives"] + [document] * is_own
    ]
    say(table(rows, "<<>>><"))
    if is_own:
        say(
            f"\n{settings.protocol} loads. Its cost is known only once it has run: "
            "`backbone compare` runs it beside the others."
        )
    if document["stages"]:
        stages = [(stage["name"], f"{stage['rounds']:,}") for stage in document["stages"]]
        say("\n" + table([(f"stage of {protocol_name(document)}", "rounds"), *stages], "<>"))
    refusals = {
        protocol_name(each): each["refused"] for each in [*document["alternatives"], document]
    }
    if lines := [f"{name} would be refused: {why}" for name, why in refusals.items() if why]:
        say("\n" + "\n".join(lines))


def _row(cost: dict[str, Any], chosen: bool) -> tuple[str, str, str, str, str, str]:
    rounds, on_air, payload = "-", "-", "-"
    if (count := cost["rounds"]) is not None:
        rounds = f"{count:,}" if count < 10**15 else f"{count:.2e}"
        on_air = duration(cost["seconds_on_air"])
    elif cost["forever"]:
        on_air = "for ever"
    if cost["payload_bytes"] is not None:
        payload = f"{cost['payload_bytes']:,} B"
    return "*" * chosen, protocol_name(cost), rounds, on_air, payload, cost["guarantee"]
