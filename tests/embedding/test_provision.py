"""`backbone provision`: the nodes' files and the library."""

import json
import shutil
import sys
import zlib
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest

import backbone_node
from backbone_lab.targets import boards
from backbone_node import load_knowledge
from backbone_node.firmware.lean import schedule
from backbone_proto import link_pb2
from micropython_support import run_micropython

SITE = "id,x,y\n{},0,0\n{},6.125,0\n{},12.25,0\n"
RELEASED = (
    "53424b01080512020309180320092802300238c08db70140e0c65b48a0c21e5a0b0a066d617267696e1201315a"
    "100a0870726f746f636f6c12046c65616e5a120a087363686564756c65120670726f76656e5888ad77"
)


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


def test_a_file_of_the_release_still_loads(tmp_path):
    (tmp_path / "node.bin").write_bytes(bytes.fromhex(RELEASED))
    loaded = load_knowledge(str(tmp_path / "node.bin"))
    assert (loaded.label, loaded.neighbours, loaded.settings["protocol"]) == (5, (3, 9), "lean")


def test_loading_works_out_the_schedule_of_lean_before_the_start(provision, monkeypatch):
    path = provision("--protocol", "lean")["5"]
    schedule._schedules.clear()
    knowledge = load_knowledge(str(path))
    monkeypatch.setattr(schedule, "Schedule", None)
    assert schedule.schedule_for(knowledge).election > 0


def test_a_count_of_boards_will_do_for_mesh(invoke, tmp_path):
    done = invoke("provision", "--nodes", 10, "--protocol", "mesh", "--sink", 3, "--network", 7)
    assert ("3.bin is the sink's" in done.stdout, done.stderr) == (True, "")
    known = [load_knowledge(str(tmp_path / f"boards/nodes/{n}.bin")) for n in range(10)]
    assert [each.label for each in known] == list(range(10))
    assert [each.label for each in known if "mesh.sink" in each.settings] == [3]
    assert {(k.neighbours, k.n, k.settings["mesh.network"]) for k in known} == {((), 0, "7")}


def test_a_setting_is_idle_only_without_a_protocol_to_read_it(invoke, tmp_path):
    (tmp_path / "mine.py").write_text("async def run(radio, knowledge): pass")
    command = ("provision", "--nodes", 2, "--set", "period=333", "--overwrite", "--protocol")
    assert "--set has no effect" in invoke(*command, "mesh").stderr
    assert invoke(*command, "mine.py:run").stderr == ""
    assert load_knowledge(str(tmp_path / "boards/nodes/1.bin")).settings["period"] == "333"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--nodes 3 --protocol lean", "lean needs a deployment file"),
        ("--nodes 0 --protocol mesh", "--nodes"),
        ("--nodes 10001 --protocol mesh", "--nodes"),
        ("--nodes 3 --protocol mesh --sink 3", "--sink"),
        ("--nodes 3 --protocol mesh mine.py", "give either"),
        ("--hardware-labels --protocol mesh --sink 3", "boards have no ids"),
        ("--nodes 3 --protocol absent.py:run", "there is no file absent.py"),
        ("--nodes 3 --protocol mine.py:walk", "has no `async def walk"),
        ("--nodes 3 --protocol broken.py:run", "cannot read broken.py"),
    ],
)
def test_bad_requests_name_their_cause(options, cause, invoke, tmp_path):
    (tmp_path / "mine.py").write_text("async def run(radio, knowledge): pass")
    (tmp_path / "broken.py").write_text("async def run(")
    assert cause in invoke("provision", *options.split(), status=2).stderr
    assert not (tmp_path / "boards").exists()


def test_a_board_takes_its_label_from_its_hardware(invoke, tmp_path, monkeypatch):
    invoke("provision", "--hardware-labels", "--protocol", "mesh")
    path = str(tmp_path / "boards/nodes/sensor.bin")
    with pytest.raises(ValueError, match=r"needs machine\.unique_id"):
        load_knowledge(path)

    def label(unique_id):
        monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(unique_id=lambda: unique_id))
        return load_knowledge(path).label

    assert label(bytes.fromhex("a4cf12000102")) == 0xA4CF12000102
    long_ids = [bytes(12), b"\1" + bytes(11), bytes(11) + b"\1"]
    assert len({each for each in map(label, long_ids) if each < 2**64}) == 3
    assert "mesh.sink" not in load_knowledge(path).settings
    assert "mesh.sink" in load_knowledge(path.replace("sensor.bin", "sink.bin")).settings


@pytest.mark.parametrize(
    ("name", "copied"),
    [("src/main.py:run", {"my_main", "tools"}), ("pack.job:run", {"pack/__init__", "pack/job"})],
)
def test_the_users_protocol_is_copied_and_runs(name, copied, provision, tmp_path):
    job = "async def run(radio, knowledge):\n    return ANSWER\ndef on_a_board():\n    import dht"
    files = {"src/main.py": "from tools import ANSWER\n" + job, "src/tools.py": "ANSWER = 42"}
    files |= {"pack/job.py": "from . import ANSWER\n" + job, "pack/__init__.py": "ANSWER = 42"}
    for path, text in (files | {"src/unused.py": ""}).items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text)
    flash = tmp_path / "boards/lib"
    shutil.copy(provision("--protocol", name)["5"], flash / "node.bin")
    listed = [path for path, _ in json.loads((flash / "package.json").read_text())["urls"]]
    assert {path[:-3] for path in listed if not path.startswith("backbone_node")} == copied
    code = """
from backbone_node import Clock, Slots, load_knowledge, run_blocking
slots = Slots(start_us=0, slot_us=10_000, guard_us=1_000)
print(run_blocking(Clock(), load_knowledge("/node/node.bin"), slots).result)
"""
    assert run_micropython(code, flash) == 42


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ("--protocol lean", ""),
        ("--protocol lean --then broadcast --message " + "x" * 300, "payloads may take 3"),
        ("--protocol backbone_node:lean", "payloads have no limit"),
        ("--protocol backbone_node:lean --mtu 250", ""),
        ("--protocol backbone_node:mesh --duration forever --mtu 250", "such as 242"),
    ],
)
def test_frames_that_esp_now_cannot_carry_get_a_warning(options, note, invoke, tmp_path):
    (tmp_path / "site.csv").write_text(SITE.format(3, 5, 9))
    said = invoke("provision", "site.csv", "--range", 7, *options.split()).stderr
    assert note in said and ("ESP-NOW" in said) == bool(note)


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
