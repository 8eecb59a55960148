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
    `built_by` names the built-in protocol whose promises the checks hold it to, unless it is
    changed afterwards. `crowd` is how many backbone nodes the services should expect in range of
    a point: see `crowd_of`.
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
        self._as_built = (self.role, self.leaders, self.links)


def conclude(radio: "Radio", backbone: Backbone) -> Backbone:
    """Log and report the outcome, so that it is checked whatever the node goes on to do.

    To conclude the same again does nothing.
    """
    section = {"role": backbone.role, "leaders": backbone.leaders, "links": backbone.links}
    is_unchanged = backbone._as_built == (backbone.role, backbone.leaders, backbone.links)
    if backbone.built_by and is_unchanged:
        section["built_by"] = backbone.built_by
    radio._crowd = crowd_of(radio, backbone)
    before = radio._sections.get("backbone")
    radio.report("backbone", section)
    if radio._sections["backbone"] != before:
        radio.log("role_decided", role=backbone.role)
    return backbone


def crowd_of(radio: "Radio", backbone: Backbone) -> "int | None":
    """Its own, or else the last that a concluded backbone stated. With neither, None.

    A program may replace its backbone at a few nodes, which must stay in step with the others.
    """
    return backbone.crowd or radio._crowd


def _lower_end_first(link: "tuple[int, ...]") -> "tuple[int, ...]":
    return link if link[0] < link[-1] else tuple(reversed(link))
