"""Read the sink board's serial line, print each reading as a JSON line, and publish it over MQTT.

    pip install pyserial paho-mqtt
    python examples/gateway.py /dev/ttyUSB0 --broker localhost

It goes on through noise, a board that resets or is unplugged, and a broker that restarts.
Readings wait in memory for the broker, up to 65,535 of them, and may be published twice.
"""

import argparse
import json
import re
import signal
import sys
import termios
import time
import zlib
from contextlib import suppress
from datetime import UTC, datetime

import paho.mqtt.client as mqtt
import serial

READING = re.compile(rb"(\{[^{]*\}) ([0-9a-f]{8})")  # a flat object, as sensor.py prints it
LONGEST_LINE = 1024
LAST_WAIT_S = 5


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("device", help="the sink's serial port, such as /dev/ttyUSB0")
    parser.add_argument("--baud", type=int, default=115_200)
    parser.add_argument("--broker", metavar="HOST", help="without one, readings are only printed")
    parser.add_argument("--port", type=int, default=1883, help="the broker's (default: 1883)")
    parser.add_argument("--topic", default="backbone", help="readings go to TOPIC/SOURCE")
    options = parser.parse_args()
    if options.baud < 1 or not 0 < options.port < 65536 or set(options.topic) & set("+#"):
        parser.error("--baud must be above 0, --port from 1 to 65535, and --topic free of + and #")

    publisher = options.broker and Publisher(options.broker, options.port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        for reading in readings(lines(options.device, options.baud)):
            text = json.dumps({"time": datetime.now(UTC).isoformat(timespec="seconds")} | reading)
            if publisher:
                publisher.publish(f"{options.topic}/{reading.get('source')}", text)
            print(text, flush=True)
    if publisher:
        publisher.close()


def lines(device, baud):
    """For ever. A line that fails is opened again."""
    complaint = None
    while True:
        try:
            with serial.Serial(device, baud, exclusive=True) as port:
                note(f"reading {device}")
                complaint, unfinished = None, b""
                while True:
                    data = unfinished[-LONGEST_LINE:] + port.read(port.in_waiting or 1)
                    *finished, unfinished = data.split(b"\n")
                    yield from finished
        except (OSError, termios.error) as error:
            if str(error) != complaint:
                complaint = str(error)
                note(f"waiting for {device}: {complaint}")
            time.sleep(0.5)


def readings(lines):
    for line in lines:
        for text, check in READING.findall(line):
            if zlib.crc32(text) == int(check, 16):
                yield json.loads(text)
            else:
                note("a reading was damaged on the serial line")


class Publisher:
    """With QoS 1, paho keeps each message until the broker has it, and reconnects by itself."""

    def __init__(self, host, port):
        self.accepted = self.confirmed = 0
        self.client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda _, __, ___, reason, ____: note(f"connecting to {host}: {reason}")
        client.on_connect_fail = lambda *_: note(f"no broker answers at {host}:{port}")
        client.on_disconnect = lambda *_: note(f"disconnected from {host}")
        client.on_publish = self.on_confirmed
        client.reconnect_delay_set(min_delay=1, max_delay=30)
        client.connect_async(host, port)
        client.loop_start()

    def on_confirmed(self, *_):
        self.confirmed += 1

    def publish(self, topic, text):
        if self.client.publish(topic, text, qos=1).rc == mqtt.MQTT_ERR_QUEUE_SIZE:
            note("too many readings wait for the broker, so this one is only printed")
        else:
            self.accepted += 1

    def close(self):
        deadline = time.monotonic() + LAST_WAIT_S
        while self.confirmed < self.accepted and time.monotonic() < deadline:
            time.sleep(0.05)
        if self.confirmed < self.accepted:
            sys.exit(f"{self.accepted - self.confirmed} readings were printed but not published")
        self.client.disconnect()


def note(text):
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
