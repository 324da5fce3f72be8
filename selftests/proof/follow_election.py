# SPDX-License-Identifier: GPL-2.0
"""Follow a caller through the elections of an object: the chain, its duels, and the row."""
from __future__ import annotations

from typing import Any

from contracts import IN, WON, Contest
from follow_sifter import SifterCaller
from layout import left_of
from models import chain as links, duel as duels
from models.chain import Chain
from models.duel import Duel
from models.row import Row
from models.throttle import Throttle
from replay import Steps
from terms import Int


class ElectionCaller(SifterCaller):
    """Each method returns the contract that it has followed, which has the result."""

    round: Int = 0
    throttle: Throttle | None = None

    def enter_level(self, level: Int) -> Steps[None]:
        raise NotImplementedError

    def phase_steps(self, sifters: int) -> int:
        """Theorem 2's b: one update and scan that may be wasted, and six for each sifter."""
        return (1 + 6 * sifters) * 16

    def report(self, contest: Contest, t: Int, win: Any, lose: Any, caller: Int) -> None:
        """Tell the client's model what the provider's has decided."""
        if contest.stage[0, t] == WON:
            self.do(win, caller)
        else:
            self.do(lose, caller, contest.heir)

    def duel_model(self, piece: Int) -> Duel:
        return self.replay.model((self.round, piece), Duel)

    def settle(self, duel: Duel, port: Int) -> Steps[Contest]:
        """tas_duel()"""
        actions: dict[Any, Any] = {duels.SAY: duel.say, duels.COMPARE: duel.compare,
                                   duels.RETREAT: duel.retreat, duels.LOOK: duel.look}
        while duel.election.stage[0, port] == IN:
            if duel.pc[port] == duels.TOSS:
                self.do(duel.toss, port, (yield from self.toss(2)))
            else:
                yield from self.step(actions[duel.pc[port]], port)
        return duel.election

    def row(self, is_throttled: bool) -> Steps[Contest]:
        """tas_sifters_elect(), or tas_throttled_elect()"""
        t, n, lists = self.id, self.trace["n"], self.trace.lists
        length = len(lists["bytes"]) - len(lists["groups"])
        row = self.replay.model(self.round, Row, n, length, lambda k: left_of(n, k))
        self.throttle = Throttle(self.phase_steps(length)) if is_throttled else None
        self.do(row.begin, t)
        while row.election.stage[0, t] == IN:
            yield from self.enter_level(len(lists["groups"]) + row.level[t])
            sifter = yield from self.compete((self.round, row.level[t]))
            self.report(sifter.sifting, t, row.win_sifter, row.lose_sifter, t)
        self.throttle = None
        return row.election

    def chain(self) -> Steps[Contest]:
        """tas_chain_elect()"""
        t, n, groups = self.id, self.trace["n"], self.trace.lists["groups"]
        chain = self.replay.model(self.round, Chain, n, len(groups), groups.__getitem__)
        actions = {links.WRITE_GROUP: chain.write_group, links.READ_GROUP: chain.read_group,
                   links.WRITE_X: chain.write_x, links.READ_Y: chain.read_y,
                   links.WRITE_Y: chain.write_y, links.READ_X: chain.read_x}
        self.do(chain.begin, t)

        while chain.election.stage[0, t] == IN:
            pc: Any = chain.pc[t]
            level, port = chain.level[t], chain.port[t]
            if pc == links.DRAW:
                yield from self.enter_level(level)
                d = 0
                while d < chain.group_size(level) - 1 and (yield from self.toss(2)):
                    d += 1
                self.do(chain.draw, t, d)
                self.reach("draws", d, "at link", level)
            elif pc == links.TAIL:
                self.report((yield from self.row(True)), t, chain.win_tail, chain.lose_tail, t)
            elif pc == links.DUEL:
                duel = self.duel_model(level)
                self.do(duel.begin, port)
                self.reach("duels at link", level, "on port", port)
                if port == links.FROM_BEYOND:
                    yield from self.enter_level(level)
                result = yield from self.settle(duel, port)
                self.report(result, port, chain.win_duel, chain.lose_duel, t)
            else:
                yield from self.step(actions[pc], t)
        return chain.election
