# Generated from link.proto by `make proto`. Do not edit.
from collections import namedtuple

from .. import codec

NodeFrame = namedtuple('NodeFrame', ('hello', 'window', 'done', 'failure', 'part'))
MediumFrame = namedtuple('MediumFrame', ('welcome', 'heard', 'stop'))
Hello = namedtuple('Hello', ('version', 'id', 'token', 'pid', 'reboots'))
Welcome = namedtuple('Welcome', ('id', 'knowledge', 'lockstep', 'reactive', 'boot_round'))
Knowledge = namedtuple('Knowledge', ('label', 'neighbours', 'n', 'last_label', 'max_degree', 'dimensions', 'alpha_millionths', 'beta_millionths', 'epsilon_millionths', 'seed', 'settings'))
Setting = namedtuple('Setting', ('name', 'value'))
Window = namedtuple('Window', ('start', 'until', 'sends', 'asleep', 'stage', 'events', 'listens', 'first'))
Send = namedtuple('Send', ('payload', 'rounds'))
Event = namedtuple('Event', ('name', 'stage', 'fields'))
Heard = namedtuple('Heard', ('arrivals', 'more'))
Arrival = namedtuple('Arrival', ('round', 'payload', 'signal'))
Done = namedtuple('Done', ('report', 'events'))
Failure = namedtuple('Failure', ('detail', 'events', 'cut_off'))
Stop = namedtuple('Stop', ('reason', 'detail'))
ABORTED = 0
FINISHED = 1
REFUSED = 2
CRASHED = 3

codec.describe(NodeFrame, (1, Hello, False), (2, Window, False), (3, Done, False), (4, Failure, False), (5, codec.BYTES, False))
codec.describe(MediumFrame, (1, Welcome, False), (2, Heard, False), (3, Stop, False))
codec.describe(Hello, (1, codec.UINT, False), (2, codec.STRING, False), (3, codec.STRING, False), (4, codec.UINT, False), (5, codec.BOOL, False))
codec.describe(Welcome, (1, codec.STRING, False), (2, Knowledge, False), (3, codec.BOOL, False), (4, codec.BOOL, False), (5, codec.UINT, False))
codec.describe(Knowledge, (1, codec.UINT, False), (2, codec.UINT, True), (3, codec.UINT, False), (4, codec.UINT, False), (5, codec.UINT, False), (6, codec.UINT, False), (7, codec.UINT, False), (8, codec.UINT, False), (9, codec.UINT, False), (10, codec.UINT, False), (11, Setting, True))
codec.describe(Setting, (1, codec.STRING, False), (2, codec.STRING, False))
codec.describe(Window, (1, codec.UINT, False), (2, codec.UINT, False), (3, Send, True), (4, codec.BOOL, False), (5, codec.STRING, False), (6, Event, True), (7, codec.UINT, True), (8, codec.BOOL, False))
codec.describe(Send, (1, codec.BYTES, False), (2, codec.UINT, True))
codec.describe(Event, (1, codec.STRING, False), (2, codec.STRING, False), (3, codec.STRING, False))
codec.describe(Heard, (1, Arrival, True), (2, codec.BOOL, False))
codec.describe(Arrival, (1, codec.UINT, False), (2, codec.BYTES, False), (3, codec.UINT, False))
codec.describe(Done, (1, codec.STRING, False), (2, Event, True))
codec.describe(Failure, (1, codec.STRING, False), (2, Event, True), (3, codec.BOOL, False))
codec.describe(Stop, (1, codec.UINT, False), (2, codec.STRING, False))
