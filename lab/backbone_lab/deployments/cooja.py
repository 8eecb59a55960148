"""Simulations of Cooja, the Contiki simulator."""

import io
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException
from defusedxml.sax import make_parser

from backbone_lab.deployments.parsed import (
    MAX_VALUES,
    Entry,
    Parsed,
    Unreadable,
    check_nesting,
    quote,
)

# Old files list motes under the simulation and new ones under their type. The <mote> elements of
# plugins only point to these.
_MOTES = (["simulation", "mote"], ["simulation", "motetype", "mote"])
_RANGE = ["simulation", "radiomedium", "transmitting_range"]


def read(text: str) -> Parsed:
    body = text.lstrip()
    simulation = _Simulation(lines_before=text.count("\n", 0, len(text) - len(body)))
    if text.count("<") > 2 * MAX_VALUES:
        raise Unreadable(f"more than {MAX_VALUES:,} elements, which is the limit")
    parser = make_parser()
    parser.setContentHandler(simulation)
    try:
        parser.parse(io.StringIO(body))
    except SAXParseException as error:
        raise Unreadable(f"not valid XML: {error.getMessage()}", simulation.line) from None
    except DefusedXmlException:
        problem = "XML entities and outside references are not allowed"
        raise Unreadable(problem, simulation.line) from None
    motes = simulation.motes
    if any(mote.z for mote in motes):
        # Cooja leaves out a z of 0.
        motes = [mote._replace(z=mote.z or "0") for mote in motes]
    parsed = Parsed(motes)
    parsed.state_range(simulation.range)
    return parsed


class _Simulation(ContentHandler):
    """Collects motes as the file streams past, so no tree is built."""

    def __init__(self, lines_before: int) -> None:
        super().__init__()
        self.motes: list[Entry] = []
        self.range = ""
        self._lines_before = lines_before
        self._position = Locator()
        self._path: list[str] = []
        self._text: list[str] = []
        self._mote: dict[str, str] = {}
        self._mote_line: int | None = None
        self._interface = ""

    @property
    def line(self) -> int:
        return self._lines_before + (self._position.getLineNumber() or 1)

    def setDocumentLocator(self, locator: Locator) -> None:
        self._position = locator

    def characters(self, content: str) -> None:
        self._text.append(content)

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if not self._path and name != "simconf":
            problem = f"this XML is not a Cooja simulation: it starts with {quote(name)}"
            raise Unreadable(problem, self.line)
        if self._path and self._path[-1] == "interface_config" and not self._interface:
            self._interface = "".join(self._text).strip()
        self._path.append(name)
        self._text.clear()
        if name == "interface_config":
            self._interface = ""
        elif name == "pos" and self._interface.endswith("Position"):
            self._mote |= {axis: attrs.get(axis, "").strip() for axis in "xyz"}
        elif name == "mote" and self._path[1:] in _MOTES:
            self._mote, self._mote_line = {}, self.line
        elif len(self._path) > 6:
            check_nesting(len(self._path), self.line)

    def endElement(self, name: str) -> None:
        if name in ("x", "y", "z", "id") and self._path[-2] == "interface_config":
            if self._interface.endswith("ID" if name == "id" else "Position"):
                self._mote[name] = "".join(self._text).strip()
        elif name == "mote" and self._path[1:] in _MOTES:
            id, x, y, z = (self._mote.get(key, "") for key in ("id", "x", "y", "z"))
            self.motes.append(Entry(self._mote_line, id, x, y, z))
        elif self._path[1:] == _RANGE:
            self.range = "".join(self._text).strip()
        self._path.pop()
