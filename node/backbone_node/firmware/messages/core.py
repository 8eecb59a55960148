# Generated from link.proto by `make proto`. Do not edit.
from collections import namedtuple

from .. import codec

Knowledge = namedtuple('Knowledge', ('label', 'neighbours', 'n', 'last_label', 'max_degree', 'dimensions', 'alpha_millionths', 'beta_millionths', 'epsilon_millionths', 'seed', 'settings'))
Setting = namedtuple('Setting', ('name', 'value'))
Window = namedtuple('Window', ('start', 'until', 'sends', 'asleep', 'stage', 'events', 'listens', 'first'))
Send = namedtuple('Send', ('payload', 'rounds'))
Event = namedtuple('Event', ('name', 'stage', 'fields'))
Done = namedtuple('Done', ('report', 'events'))
Failure = namedtuple('Failure', ('detail', 'events', 'cut_off'))

codec.describe(Knowledge, (1, codec.UINT, False), (2, codec.UINT, True), (3, codec.UINT, False), (4, codec.UINT, False), (5, codec.UINT, False), (6, codec.UINT, False), (7, codec.UINT, False), (8, codec.UINT, False), (9, codec.UINT, False), (10, codec.UINT, False), (11, Setting, True))
codec.describe(Setting, (1, codec.STRING, False), (2, codec.STRING, False))
codec.describe(Window, (1, codec.UINT, False), (2, codec.UINT, False), (3, Send, True), (4, codec.BOOL, False), (5, codec.STRING, False), (6, Event, True), (7, codec.UINT, True), (8, codec.BOOL, False))
codec.describe(Send, (1, codec.BYTES, False), (2, codec.UINT, True))
codec.describe(Event, (1, codec.STRING, False), (2, codec.STRING, False), (3, codec.STRING, False))
codec.describe(Done, (1, codec.STRING, False), (2, Event, True))
codec.describe(Failure, (1, codec.STRING, False), (2, Event, True), (3, codec.BOOL, False))
