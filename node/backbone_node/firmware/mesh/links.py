"""Whether a link is good enough to build the backbone on.

The test is sequential: a probe that is echoed adds to a score, and one that is not takes twice as
much away. So the score rises on a link whose round trip works 81% of the time, as a good one's
does, and falls on one that works less than half of the time in either direction.
"""

from .schedule import CYCLE

STRONG_DBM = -80  # on the measured sites, every link with such a signal is usable
UNKNOWN_DBM = -90  # stands in where a radio cannot tell. Weaker links are tried last.

_PASS, _FAIL = 10, -5
_STRONG_GAIN, _LOSS = 3, 2
_DOUBT = 2  # a link in use is tested again when its score falls to this,
_CREDIT = 5  # and starts that test from here, so that a fair link is not dropped lightly

_FIRST_PAUSE = 4 * CYCLE
_MOST_COUNTED = 128  # requests


class Link:
    def __init__(self) -> None:
        self.is_good = False
        self.score = 0
        self.unanswered = 0  # requests in a row
        self._asked, self._answered = 2, 0  # of the latest requests, and two that make it cautious
        self.rejections = 0  # since the link was last good
        self._rejected_at = 0

    def count_request(self, is_answered: bool) -> None:
        self.unanswered = 0 if is_answered else self.unanswered + 1
        self._asked += 1
        self._answered += is_answered
        if self._asked == _MOST_COUNTED:
            self._asked, self._answered = self._asked // 2, self._answered // 2

    def cost(self) -> int:
        """The tries that it takes to get an answer, rounded up."""
        return self._asked // self._answered + 1 if self._answered else _MOST_COUNTED

    def count_probe(self, is_echoed: bool, is_strong: bool) -> None:
        self.score += (_STRONG_GAIN if is_strong else 1) if is_echoed else -_LOSS
        if self.score >= _PASS:
            self.is_good, self.score, self.rejections = True, _PASS, 0

    def has_failed(self) -> bool:
        return self.score <= _FAIL

    def count_use(self, has_arrived: bool) -> None:
        """Watch a good link. Collisions lose frames too, so this can only call for a new test."""
        if self.is_good:
            self.score = min(self.score + 1, _PASS) if has_arrived else self.score - _LOSS
            if self.score <= _DOUBT:
                self.is_good, self.score = False, _CREDIT

    def doubt(self) -> None:
        """It must pass a new test. Unlike a rejected one, it may take that at once."""
        self.is_good, self.score, self.unanswered = False, 0, 0

    def reject(self, now: int) -> None:
        self.doubt()
        self.rejections += 1
        self._rejected_at = now

    def may_be_tried(self, now: int, most_doublings: int) -> bool:
        """After a rejection comes a pause, which doubles with each further one."""
        if not self.rejections:
            return True
        return now >= self._rejected_at + (_FIRST_PAUSE << min(self.rejections - 1, most_doublings))
