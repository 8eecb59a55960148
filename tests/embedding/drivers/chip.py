"""Models of `time` and `machine`, for MicroPython. The host plays the virtual board behind them.

The program asks over its console, in lines that begin with @: see ../virtual_board.py.
"""

import sys
import time as real_time

PERIOD = 1 << 30
TICK_US = 10_000  # of FreeRTOS, on an ESP32

now_us = 0  # since the board was reset
is_listening = False
on_frame = None  # the radio's model sets it: called with (ended_us, payload, signal_dbm)
_resumed = real_time.ticks_us()


def ask(action, argument):
    """The host also learns how long the program has really taken since its last question."""
    global now_us, _resumed
    print("@", action, argument, real_time.ticks_diff(real_time.ticks_us(), _resumed))
    answer = sys.stdin.readline().split()
    if not answer:
        sys.exit()  # the power is off
    now_us = int(answer[0])
    frame = answer[1:] and (int(answer[1]), bytes.fromhex(answer[2]), int(answer[3]))
    _resumed = real_time.ticks_us()
    if frame:
        on_frame(*frame)
    return frame


def wait(until_us, until_frame=False):
    while ask("receive" if is_listening else "sleep", until_us) and not until_frame:
        pass


class time:
    def ticks_us():
        return now_us % PERIOD

    def ticks_ms():
        return now_us // 1000 % PERIOD

    def ticks_diff(later, earlier):
        assert 0 <= later < PERIOD and 0 <= earlier < PERIOD
        return (later - earlier + PERIOD // 2) % PERIOD - PERIOD // 2

    def sleep_us(us):
        if us > 0:
            wait(now_us + us)

    def sleep_ms(ms):
        time.sleep_us(1000 * ms)

    def sleep(seconds):
        time.sleep_us(1_000_000 * seconds)


class machine:
    def unique_id():
        return bytes.fromhex(sys.argv[-1])

    def reset():
        sys.exit(1)

    def Pin(number):
        return number

    def SPI(bus, *, baudrate, sck, mosi, miso):
        return bus


def boot():
    sys.modules.update(time=time, machine=machine)
    ask("sleep", 0)
