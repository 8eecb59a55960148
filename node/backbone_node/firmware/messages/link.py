# Generated from link.proto by `make proto`. Do not edit.
from .core import Knowledge as Knowledge
from .core import Setting as Setting
from .core import Window as Window
from .core import Send as Send
from .core import Event as Event
from .core import Done as Done
from .core import Failure as Failure
from collections import namedtuple

from .. import codec

NodeFrame = namedtuple('NodeFrame', ('hello', 'window', 'done', 'failure', 'part'))
MediumFrame = namedtuple('MediumFrame', ('welcome', 'heard', 'stop'))
Hello = namedtuple('Hello', ('version', 'id', 'token', 'pid', 'reboots'))
Welcome = namedtuple('Welcome', ('id', 'knowledge', 'lockstep', 'reactive', 'boot_round'))
Heard = namedtuple('Heard', ('arrivals', 'more'))
Arrival = namedtuple('Arrival', ('round', 'payload', 'signal'))
Stop = namedtuple('Stop', ('reason', 'detail'))
ABORTED = 0
FINISHED = 1
REFUSED = 2
CRASHED = 3

codec.describe(NodeFrame, (1, Hello, False), (2, Window, False), (3, Done, False), (4, Failure, False), (5, codec.BYTES, False))
codec.describe(MediumFrame, (1, Welcome, False), (2, Heard, False), (3, Stop, False))
codec.describe(Hello, (1, codec.UINT, False), (2, codec.STRING, False), (3, codec.STRING, False), (4, codec.UINT, False), (5, codec.BOOL, False))
codec.describe(Welcome, (1, codec.STRING, False), (2, Knowledge, False), (3, codec.BOOL, False), (4, codec.BOOL, False), (5, codec.UINT, False))
codec.describe(Heard, (1, Arrival, True), (2, codec.BOOL, False))
codec.describe(Arrival, (1, codec.UINT, False), (2, codec.BYTES, False), (3, codec.UINT, False))
codec.describe(Stop, (1, codec.UINT, False), (2, codec.STRING, False))
