"""A command's --help: examples, the main options, and then the others by topic."""

from typing import Any

from typer.core import TyperCommand

MAIN = "Main options"

_ARGUMENTS, _OTHERS = "Arguments", "Options"
_TOPICS = (
    *(_ARGUMENTS, MAIN, "The sweep", "The radio", "The protocol", "Services", "Time"),
    *("Faults", "Energy", "Reading the file", "Output", "Carrying it out", _OTHERS),
)


class GroupedHelp(TyperCommand):
    """Typer groups options only when rich draws the help, which takes twice as long.

    The epilog holds the command's examples, one to a line.
    """

    def format_options(self, ctx: Any, formatter: Any) -> None:
        if self.epilog:
            with formatter.section("Examples"):
                formatter.write("".join(f"  {line}\n" for line in self.epilog.splitlines()))
        rows: dict[str, list[tuple[str, str]]] = {topic: [] for topic in _TOPICS}
        for each in self.get_params(ctx):
            if row := each.get_help_record(ctx):
                if each.param_type_name == "argument":
                    rows[_ARGUMENTS].append((each.metavar or "", row[1]))
                else:
                    name = row[0].partition(" / ")[0]  # a switch's opposite is seldom needed
                    rows[getattr(each, "rich_help_panel", None) or _OTHERS].append((name, row[1]))
        for topic in filter(rows.__getitem__, rows):
            with formatter.section(topic):
                formatter.write_dl(rows[topic], col_max=26)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The examples come first instead."""
