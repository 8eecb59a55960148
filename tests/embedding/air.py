"""A radio channel in continuous, virtual time. It shares no code with the medium.

Frames take time and interfere when they overlap, clocks are offset, and nodes wake late.
"""

import asyncio
import hashlib
import math
import random
import selectors
import struct
import threading
from collections import deque

EPOCH_US = 1 << 40  # far past what a 32-bit float could count


class Air(selectors.DefaultSelector):
    """Also the event loop's selector: when all nodes wait, time jumps to the next timer."""

    def __init__(self, deployment, airtime_us, skew_us=0, late_us=0):
        super().__init__()
        self.deployment = deployment
        self.airtime_us = airtime_us
        self.time_s = 0.0
        self.sent = []  # (true time, node, payload)
        self.running_threads = 0
        self.loop = asyncio.SelectorEventLoop(self)
        self.loop.time = lambda: self.time_s
        self.ports = [AirPort(self, node, skew_us, late_us) for node in range(len(deployment))]

    @property
    def now_us(self):
        return round(self.time_s * 1e6)

    def select(self, timeout=None):
        if self.running_threads:
            return super().select(0 if timeout == 0 else None)
        self.time_s += timeout or 0
        return super().select(0)

    def run(self, coroutines):
        async def together():
            return await asyncio.gather(*coroutines)

        try:
            return self.loop.run_until_complete(together())
        finally:
            self.loop.close()

    async def in_thread(self, function):
        """Time stands still while the function runs, except inside a blocking port's calls."""
        done = self.loop.create_future()

        def work():
            try:
                self.loop.call_soon_threadsafe(done.set_result, function())
            except Exception as error:
                self.loop.call_soon_threadsafe(done.set_exception, error)

        self.running_threads += 1
        threading.Thread(target=work, daemon=True).start()
        try:
            return await done
        finally:
            self.running_threads -= 1

    def strength(self, sender, receiver):
        """In units of the noise, for α = 3, β = 1.5 and ε = 0.5."""
        positions = self.deployment.positions
        return (
            2.25 * (self.deployment.range / math.dist(positions[sender], positions[receiver])) ** 3
        )

    def deliver(self, began_us, sender, payload):
        recent = self.sent[-2 * len(self.ports) :]
        others = {n for t, n, _ in recent if abs(t - began_us) < self.airtime_us} - {sender}
        for node, port in enumerate(self.ports):
            if node != sender and node not in others and port.on_since_us <= began_us:
                noise = 1 + sum(self.strength(other, node) for other in others)
                if self.strength(sender, node) >= max(2.25, 1.5 * noise):
                    port.queue.append((port.now_us(), payload))
                    port.heard_us.append(port.now_us())
                    port.wake()

    def digest(self, slots):
        """As docs/wire.md defines it."""
        rounds = [((EPOCH_US + t - slots.start_us) // slots.slot_us, n, p) for t, n, p in self.sent]
        records = [
            struct.pack("<qQ", r, self.deployment.labels[n]) + hashlib.sha256(p).digest()[:8]
            for r, n, p in sorted(rounds)
        ]
        return hashlib.sha256(b"".join(records)).hexdigest()


class AirPort:
    """The radio is on from a call of `receive` until the next `sleep` or `transmit`."""

    def __init__(self, air, node, skew_us, late_us):
        self.air, self.node = air, node
        self.random = random.Random(node)
        self.offset_us = EPOCH_US + self.random.randint(-skew_us // 2, skew_us // 2)
        self.lateness_us = lambda: self.random.randint(0, late_us)
        self.on_since_us = math.inf
        self.queue = deque()
        self.heard_us = []
        self._woken = None

    def now_us(self):
        return self.air.now_us + self.offset_us

    async def transmit(self, payload):
        self.on_since_us = math.inf
        frame = (self.air.now_us, self.node, payload)
        self.air.sent.append(frame)
        await asyncio.sleep(self.air.airtime_us / 1e6)
        self.air.deliver(*frame)

    async def receive(self, until_us):
        self.on_since_us = min(self.on_since_us, self.air.now_us)
        if not self.queue and self.now_us() < until_us:
            self._woken = self.air.loop.create_future()
            await asyncio.wait([self._woken], timeout=(until_us - self.now_us()) / 1e6)
            await asyncio.sleep(self.lateness_us() / 1e6)
        return self.queue.popleft() if self.queue else None

    async def sleep(self, until_us):
        self.on_since_us = math.inf
        await asyncio.sleep((until_us - self.now_us() + self.lateness_us()) / 1e6)

    def wake(self):
        if self._woken and not self._woken.done():
            self._woken.set_result(None)


class BlockingPort:
    """The same radio, for code that runs under `Air.in_thread`."""

    def __init__(self, port):
        self.port, self.now_us = port, port.now_us

    def transmit(self, payload):
        self._wait(self.port.transmit(payload))

    def receive(self, until_us):
        return self._wait(self.port.receive(until_us))

    def sleep(self, until_us):
        self._wait(self.port.sleep(until_us))

    def _wait(self, call):
        air = self.port.air

        async def with_time_running():
            air.running_threads -= 1
            try:
                return await call
            finally:
                air.running_threads += 1

        return asyncio.run_coroutine_threadsafe(with_time_running(), air.loop).result()
