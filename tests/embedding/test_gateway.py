"""The gateway, between a pseudo-terminal and a real mosquitto on loopback."""

import getpass
import io
import json
import os
import queue
import runpy
import socket
import subprocess
import sys
from contextlib import ExitStack, redirect_stdout

import pytest

from manual.pages import typed
from support import ROOT, need

mqtt = pytest.importorskip("paho.mqtt.client")

WAIT_S = 60
GATEWAY = [sys.executable, ROOT / "examples/gateway.py"]
SHOW = runpy.run_path(str(ROOT / "examples/sensor.py"))["show"]
BOOT = b"\x00\xff{\x80}\r\nrst:0x1 (POWERON_RESET)\r\n5 role_decided {'role': 'member'}\r\n"


def reading(sequence):
    return {"source": "a4cf12000002", "sequence": sequence, "celsius": 21.5}


def printed(*sequences):
    """As the sink's console has them."""
    with redirect_stdout(io.StringIO()) as console:
        for sequence in sequences:
            SHOW(reading(sequence))
    return console.getvalue().replace("\n", "\r\n").encode()


class Broker:
    """It keeps its sessions across a restart."""

    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as spare:
            self.port = spare.getsockname()[1]
        (folder / "broker.conf").write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nuser {getpass.getuser()}\n"
            f"persistence true\npersistence_location {folder}/\n"
        )
        self._command = [need("mosquitto"), "-c", folder / "broker.conf"]

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.PIPE, text=True)
        await_line(self._process.stderr, " running")

    def stop(self):
        if self._process.poll() is None:
            self._process.terminate()
            self._process.communicate()


def await_line(stream, part):
    assert any(part in line for line in stream)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def start_gateway(stack, device, *options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    gateway = stack.enter_context(subprocess.Popen([*GATEWAY, device, *options], **pipes))
    stack.callback(gateway.kill)
    await_line(gateway.stderr, "reading ")
    return gateway


def send(wire, data):
    with open(os.open(wire.board, os.O_WRONLY | os.O_NOCTTY), "wb") as console:
        console.write(data)


def sequences(gateway, count):
    shown = [json.loads(gateway.stdout.readline()) for _ in range(count)]
    assert all(each.pop("time") and each == reading(each["sequence"]) for each in shown)
    return [each["sequence"] for each in shown]


def subscribe(stack, broker):
    """In a lasting session, so that the broker holds what comes before the client is back."""
    messages = queue.Queue()
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, "reader", clean_session=False)
    client.on_subscribe = lambda *_: messages.put(None)
    client.on_message = lambda _, __, message: messages.put(message)
    client.connect("127.0.0.1", broker.port)
    client.subscribe("backbone/#", qos=1)
    client.loop_start()
    stack.callback(client.loop_stop)
    stack.callback(client.disconnect)
    assert messages.get(timeout=WAIT_S) is None

    def await_readings(wanted):
        missing = set(wanted)
        while missing:
            message = messages.get(timeout=WAIT_S)
            assert message.topic == "backbone/a4cf12000002"
            missing.discard(json.loads(message.payload)["sequence"])

    return await_readings


def test_no_reading_is_lost_when_the_broker_restarts(cable, stack, tmp_path):
    broker, wire = Broker(tmp_path), cable()
    broker.start()
    stack.callback(broker.stop)
    await_readings = subscribe(stack, broker)
    [command] = typed("embedding.md", "Read the readings")
    _, script, _, flag, _ = command.split()
    assert ROOT / script == GATEWAY[1]
    gateway = start_gateway(stack, wire.host, flag, "127.0.0.1", "--port", str(broker.port))

    send(wire, printed(*range(10)))
    await_readings(range(10))
    send(wire, printed(*range(10, 20)))  # these are on their way as it stops
    broker.stop()
    send(wire, printed(*range(20, 60)))
    assert sequences(gateway, 60) == list(range(60))
    broker.start()
    send(wire, printed(*range(60, 70)))
    await_readings(range(10, 70))
    gateway.terminate()
    assert gateway.wait(WAIT_S) == 0


def test_it_stands_noise_a_reset_and_a_pulled_cable(cable, stack, tmp_path):
    first, second, device = cable(), cable(), tmp_path / "ttyUSB0"
    device.symlink_to(first.host)
    gateway = start_gateway(stack, device)
    damaged, cut_short, unended = (
        printed(2).replace(b"21.5", b"91.5"),
        printed(3)[:30],
        printed(5)[:-2],
    )
    send(first, BOOT + printed(1) + damaged + cut_short + BOOT + b"\xfe" * 3000 + printed(4))
    send(first, unended + printed(6))
    assert sequences(gateway, 4) == [1, 4, 5, 6]
    await_line(gateway.stderr, "damaged")

    first.unplug()
    device.unlink()
    device.symlink_to(second.host)
    await_line(gateway.stderr, "reading /")
    send(second, BOOT + printed(7))
    assert sequences(gateway, 1) == [7]
