"""What a node knows of the backbone once a protocol has ended."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from .radio import Radio

LEADER = "leader"
HELPER = "helper"
MEMBER = "member"


class Backbone:
    """A node's role, the leaders next to it, and the links that it is part of.

    A link is a path of labels from one leader through helpers to another, lower end first.
    `built_by` names the built-in protocol whose promises the checks hold it to. `crowd` is how many
    backbone nodes the services should expect in range of a point: by default, every node there.
    """

    def __init__(
        self,
        role: str,
        leaders: "Iterable[int]",
        links: "Iterable[tuple[int, ...]]",
        *,
        built_by: "str | None" = None,
        crowd: "int | None" = None,
    ) -> None:
        self.built_by = built_by
        self.crowd = crowd
        self.role = role
        self.leaders = tuple(sorted(leaders))
        self.links = tuple(sorted({_lower_end_first(link) for link in links}))


def conclude(radio: "Radio", backbone: Backbone) -> Backbone:
    """Log and report the outcome, so that it is checked whatever the node goes on to do.

    To conclude the same again does nothing.
    """
    section = {"role": backbone.role, "leaders": backbone.leaders, "links": backbone.links}
    if backbone.built_by:
        section["built_by"] = backbone.built_by
    before = radio._sections.get("backbone")
    radio.report("backbone", section)
    if radio._sections["backbone"] != before:
        radio.log("role_decided", role=backbone.role)
    return backbone


def _lower_end_first(link: "tuple[int, ...]") -> "tuple[int, ...]":
    return link if link[0] < link[-1] else tuple(reversed(link))
