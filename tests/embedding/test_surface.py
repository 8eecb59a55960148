"""A public name is kept forever, so each must have a documented use."""

import re
from dataclasses import fields

import pytest

import backbone_lab
import backbone_node
from backbone_lab import testing
from backbone_lab.results import result
from backbone_node import Backbone, Knowledge, Radio
from backbone_node.portable.port import Outcome
from support import ROOT

EMBEDDING = ("embedding.md", "own-protocol.md", "ports.md")


def names_in(*pages):
    text = "".join((ROOT / "docs" / page).read_text() for page in pages)
    code = re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL)
    return set(re.findall(r"\w+", " ".join(code)))


def public(names):
    return {name for name in names if not name.startswith("_")}


@pytest.mark.parametrize("package", [backbone_lab, backbone_node, testing])
def test_each_exported_name_exists_and_is_documented(package):
    assert all(callable(getattr(package, name)) for name in package.__all__)
    assert set(package.__all__) <= names_in("python.md", "services.md", "mesh.md", *EMBEDDING)


def test_each_field_of_a_result_is_documented():
    kinds = (result.Result, result.NodeResult, result.Check, result.StageResult)
    assert public(field.name for kind in kinds for field in fields(kind)) <= names_in("python.md")


def test_all_that_a_protocol_or_a_port_is_handed_is_documented():
    knowledge = Knowledge(label=0, neighbours=[], n=1, label_space=1, max_degree=0)
    handed = (Radio(0), knowledge, Backbone("member", [], []), Outcome())
    assert public(name for each in handed for name in dir(each)) <= names_in(*EMBEDDING)
