"""A model of the SX1262 in micropython-lib's `lora`, after its modem.py and sx126x.py."""

import chip

_COMMAND_US = 400  # a guess at one SPI command from Python
_WAKE_US = 1500  # from sleep, with a TCXO


def airtime_us(length, sf, bandwidth_khz, coding_rate, preamble=12):
    """Semtech's formula for SF 7 and up, with a header and a CRC, and symbols under 16 ms."""
    blocks = -(-(8 * length - 4 * sf + 44) // (4 * sf))
    quarter_symbols = 4 * (preamble + 8 + blocks * coding_rate) + 17
    return quarter_symbols * 250 * 2**sf // bandwidth_khz


class RxPacket(bytearray):
    pass


class SX1262:
    def __init__(self, spi, cs, busy, dio1, dio3_tcxo_millivolts, reset, lora_cfg):
        self._modulation = (lora_cfg["sf"], int(lora_cfg["bw"]), lora_cfg["coding_rate"])
        self._callback = self._packet = self._loaded = None
        self._is_asleep = self._has_irq = self._is_sending = False
        chip.on_frame = self._arrive

    def get_time_on_air_us(self, payload_len):
        return airtime_us(payload_len, *self._modulation)

    def set_irq_callback(self, callback):
        self._callback = callback

    def irq_triggered(self):
        return self._has_irq

    def standby(self):
        self._stop(commands=2)
        self._interrupt()  # the driver calls its own handler here

    def sleep(self):
        self._stop(commands=4)
        self._interrupt()
        self._is_asleep = True

    def prepare_send(self, packet):
        if len(packet) > 255:
            raise ValueError("Invalid lora_cfg packet too long")
        self._stop(commands=8)
        self._loaded = bytes(packet)

    def start_send(self):
        chip.ask("transmit", self._loaded.hex())
        self._loaded, self._is_sending = None, True
        self._interrupt()

    def poll_send(self):
        was_sending, self._is_sending, self._has_irq = self._is_sending, False, False
        return was_sending and chip.time.ticks_ms()

    def start_recv(self, *, continuous):
        assert continuous and not self._is_sending
        self._stop(commands=5)
        chip.is_listening = True

    def poll_recv(self):
        packet, self._packet, self._has_irq = self._packet, None, False
        if packet:
            chip.wait(chip.now_us + 5 * _COMMAND_US)
        return packet or chip.is_listening

    def _stop(self, commands):
        chip.is_listening = self._has_irq = False
        self._packet = None
        chip.wait(chip.now_us + commands * _COMMAND_US + self._is_asleep * _WAKE_US)
        self._is_asleep = False

    def _arrive(self, ended_us, payload, rssi):
        self._packet = RxPacket(payload)  # the modem holds only the last one
        self._packet.rssi = rssi
        self._interrupt()

    def _interrupt(self):
        self._has_irq = True
        if self._callback:
            self._callback()
