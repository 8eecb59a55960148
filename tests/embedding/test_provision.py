"""`backbone provision`: the nodes' files and the library."""

import json
import shutil
import zlib
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import backbone_node
from backbone_lab.targets import boards
from backbone_node import load_knowledge
from backbone_proto import link_pb2
from micropython_support import run_micropython

SITE = "id,x,y\n{},0,0\n{},6.125,0\n{},12.25,0\n"


@pytest.fixture
def provision(invoke, tmp_path):
    """Returns each id's file."""

    def run(*options, ids=(3, 5, 9), site=None, status=0):
        (tmp_path / "site.csv").write_text(site or SITE.format(*ids), encoding="utf-8")
        done = invoke("provision", "site.csv", "--range", 7, *options, status=status)
        if status:
            return done.stderr
        index = json.loads((tmp_path / "boards/nodes.json").read_text())
        return {node_id: tmp_path / "boards" / name for node_id, name in index.items()}

    return run


def test_a_file_holds_the_knowledge_in_the_documented_layout(provision):
    path = provision("--protocol", "lean", "--seed", 4)["5"]
    data = path.read_bytes()
    assert (data[:4], data[-4:]) == (b"SBK\x01", zlib.crc32(data[:-4]).to_bytes(4))
    assert len(data) < 200
    message, loaded = link_pb2.Knowledge.FromString(data[4:-4]), load_knowledge(str(path))
    for each in (message, loaded):
        assert (each.label, list(each.neighbours), each.n, each.seed) == (5, [3, 9], 3, 4)
    assert loaded.settings["protocol"] == "lean"


def test_the_files_say_nothing_of_positions(provision):
    before = [path.read_bytes() for path in provision().values()]
    moved = provision(site="id,x,y\n3,50,50\n5,50,54\n9,55,58.5\n")
    assert [path.read_bytes() for path in moved.values()] == before


@pytest.mark.parametrize(
    "ids",
    [
        ("../up", "/abs", "a b"),
        ("Hall", "hall", "HALL"),
        ("屋根", "庭", "x" * 99),
        ("a:b", "a/b", "-r"),
    ],
)
def test_any_ids_get_distinct_safe_file_names(ids, provision, tmp_path):
    files = provision(ids=ids)
    assert tuple(files) == ids
    assert {path.parent for path in files.values()} == {tmp_path / "boards/nodes"}
    assert len({path.name.lower() for path in files.values()}) == 3
    assert len({load_knowledge(str(path)).label for path in files.values()}) == 3


def test_other_content_is_replaced_only_on_request(provision):
    path = provision()["5"]
    assert "--overwrite" in provision("--seed", 1, status=2)
    assert load_knowledge(str(path)).seed == 0
    provision("--seed", 1, "--overwrite")
    assert load_knowledge(str(path)).seed == 1


def test_what_cannot_work_is_refused_before_anything_is_written(provision, tmp_path, monkeypatch):
    assert "do not fit --mtu 5" in provision("--mtu", 5, status=2)
    monkeypatch.setattr(boards.shutil, "which", lambda _: None)
    monkeypatch.setattr(boards, "find_spec", lambda _: None)
    assert "pip install mpy-cross" in provision("--mpy", status=2)
    monkeypatch.setattr(boards, "NODE_LIMIT", 2)
    assert "limit of 2" in provision(status=2)
    assert not (tmp_path / "boards").exists()


def test_a_damaged_file_is_never_loaded(provision, tmp_path):
    data, path = provision()["5"].read_bytes(), tmp_path / "damaged.bin"
    flipped = [data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :] for at in range(len(data))]
    cut = [data[:size] for size in range(len(data))]
    for damaged in [*flipped, *cut, data + b"\n", data.replace(b"\n", b"\r\n")]:
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=r"damaged\.bin (is not a|is damaged|has format)"):
            load_knowledge(str(path))


def test_the_compiled_library_holds_the_whole_api_and_loads_it_lazily(provision, tmp_path):
    flash = tmp_path / "boards/lib"
    shutil.copy(provision("--mpy", "--protocol", "lean")["5"], flash / "node.bin")
    assert not list(flash.rglob("*.py"))
    code = """
import json, backbone_node
from backbone_node import lean, load_knowledge, run_blocking
early = list(sys.modules)
names = [getattr(backbone_node, name).__name__ for name in backbone_node.__all__]
print(json.dumps([early, len(names), load_knowledge("/node/node.bin").neighbours]))
"""
    early, count, neighbours = run_micropython(code, flash)
    assert (count, neighbours) == (len(backbone_node.__all__), [3, 9])
    assert "backbone_node.firmware.lean" in early
    assert not [name for name in early if any(w in name for w in ("paper", "services", "serial"))]


def modules(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*py")}


def test_mip_installs_the_library_over_http(provision, tmp_path, meanwhile, unix_port):
    provision()
    files = partial(SimpleHTTPRequestHandler, directory=tmp_path / "boards")
    with HTTPServer(("127.0.0.1", 0), files) as server:
        meanwhile(server.serve_forever, 0.02)
        url = f"http://127.0.0.1:{server.server_port}/lib/package.json"
        try:
            unix_port(f"import mip\nmip.install({url!r}, target='flash')\nprint(0)", tmp_path)
        finally:
            server.shutdown()
    assert len(modules(tmp_path / "flash")) > 20
    assert modules(tmp_path / "flash") == modules(tmp_path / "boards/lib")
