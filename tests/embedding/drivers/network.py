"""A model of the ESP32's `network`. Espressif states no time for the radio to start or stop."""

import chip

STA_IF = 0
_START_US, _STOP_US = 100_000, 20_000

is_active = False


class WLAN:
    def __init__(self, interface):
        assert interface == STA_IF

    def active(self, flag):
        global is_active
        if flag != is_active:
            chip.is_listening = False
            chip.wait(chip.now_us + (_START_US if flag else _STOP_US))
            chip.is_listening = is_active = flag

    def config(self, *, channel):
        if not is_active:
            raise OSError("Wifi Not Started")
