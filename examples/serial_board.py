"""A board that joins an emulated run over its USB cable. Copy it to the board as main.py.

backbone run --protocol lean --external 7 --listen serial:/dev/ttyACM0
"""

from backbone_node import join_serial

backbone = join_serial()
print("this board is a " + backbone.role if backbone else "the run's time is up")
