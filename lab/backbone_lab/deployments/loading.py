"""Tell a source's format by its content, and read it."""

import os
import re
from dataclasses import replace
from pathlib import Path

from backbone_lab.deployments import geojson, json_file, node_table, ns2, objects, otns, records
from backbone_lab.deployments.assembly import assemble
from backbone_lab.deployments.deployment import Deployment
from backbone_lab.deployments.labels import label_space
from backbone_lab.deployments.parsed import Parsed, Unreadable, collector_paused
from backbone_lab.deployments.text import read_text
from backbone_lab.errors import InputError
from backbone_lab.options.reading import ReadOptions

_XML = re.compile(r"\s*+<(?:[?!]|\w[^<>]*+>\s*+(?:<|$))")
_JSON = re.compile(r'\s*+(?://.*+\s*+)*+(?:\{|\[\s*+(?:[\[\]{"\d-]|null|$))')
_YAML_LINE = re.compile(r"\s*(?:-(?: +[\[{&*!]|(?: +\S+)? *$)|[^,;\t]*?:(?:\s|$))")
_YAML_NODES = re.compile(r"^nodes:[ \t]*+(?:\[|(?:#.*+)?\n(?:[ \t]*+(?:#.*+)?\n)*+ *+- )", re.M)


@collector_paused()
def load(source: object, options: ReadOptions | None = None) -> Deployment:
    """Read a file, an array of positions, a networkx graph with positions, or a deployment."""
    options = options or ReadOptions()
    if isinstance(source, Deployment):
        if options.label_bits is None:
            return source
        return replace(source, label_space=label_space(source.labels, options.label_bits))
    if not isinstance(source, str | os.PathLike):
        name, parsed = objects.read(source, options)
        return assemble(name, parsed, options)
    path, hint = Path(source), ""
    try:
        text, notes = read_text(path, options.encoding)
        parsed = _read(text, options)
        parsed.notes[:0] = notes
        hint = parsed.guess and f"; {parsed.guess}"
        return assemble(path.name, parsed, options)
    except Unreadable as error:
        raise InputError(error.located(path) + hint) from None


def _read(text: str, options: ReadOptions) -> Parsed:
    if _XML.match(text):
        from backbone_lab.deployments import cooja

        return cooja.read(text)
    if _JSON.match(text):
        return _read_document(json_file.parse(text), options)
    if ns2.recognises(text):
        return ns2.read(text)
    if _is_yaml(text):
        from backbone_lab.deployments import yaml_file

        return _read_document(yaml_file.parse(text), options)
    return node_table.read(text, options)


def _is_yaml(text: str) -> bool:
    """A table's title may look like `key: value`, but its rows do not."""
    head = [line for line in text[:20_000].split("\n") if line.strip()[:1] not in ("", "#")]
    alike = [bool(_YAML_LINE.match(line[:200])) for line in head]
    if 2 * sum(alike) <= len(alike):
        return bool(_YAML_NODES.search(text)) or (any(alike[:2]) and "\n  - " in text[:2000])
    return any(alike[-2:]) or head[-1].startswith((" ", "-"))


def _read_document(document: records.Value, options: ReadOptions) -> Parsed:
    if geojson.recognises(document):
        return geojson.read(document, options)
    if isinstance(document, records.Record) and otns.recognises(document):
        return otns.read(document, options)
    return records.read(document, options)
