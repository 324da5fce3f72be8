# SPDX-License-Identifier: GPL-2.0
"""include/tas/pool.h: the pin counts, the free list, and that the spare blocks are enough.

Besides the blocks in use, there are always as many pins as spare blocks. A block is taken from
beyond first_unused only when the free list is empty, so that each block below has a pin of its own.
"""
from __future__ import annotations

from contracts import Pins
from language import PROVIDER, Condition, Instances, Map, Model, action, invariant, need, test
from tally import Tally
from terms import And, Below, Bool, Count, Function, If, Implies, Int, Not

NO_BLOCK = -1


class Pool(Model):
    """The arrays seen and retired, and the cursor, are those of the contract."""

    CONSTANTS = ("n", "in_use")

    def __init__(self, n: Int, in_use: Int) -> None:
        """tas_pool_init()"""
        self.n, self.in_use = n, in_use
        self.pins = Pins(PROVIDER, n, in_use)
        spares = self.pins.spares()
        self.count, self.next_free = Map(lambda b: If(b == 0, 1 + spares, 1)), Map(lambda b: 0)
        self.first_free: Int = NO_BLOCK
        self.first_unused = in_use

        # Ghosts. The free list is a stack. CPU c has pin number c, and the i-th stop has n + i.
        self.height: Int = 0
        self.stack, self.place = Map(lambda i: 0), Map(lambda b: 0)
        self.holders = Tally(spares, lambda b, pin: If(b == 0, pin, 0))
        self.surplus = Tally(in_use + spares, lambda row, b: If(b > 0, spares, 0))  # pins but one

    def given(self) -> list[Condition]:
        return [self.n >= 1, self.in_use >= 1]

    def add_pins(self, b: Int, amount: int) -> None:
        self.count[b] += amount
        self.surplus.add(0, b, If(self.count[b] == 0, 0, amount))

    def unpin(self, b: Int) -> None:
        self.add_pins(b, -1)
        if test(self.count[b] == 0):
            self.next_free[b], self.first_free = self.first_free, b
            self.stack[self.height], self.place[b] = b, self.height
            self.height += 1

    def take_free_block(self) -> Int:
        # Not a test(), since the list cannot be empty just after unpin() has added to it.
        is_empty = self.first_free == NO_BLOCK
        fresh = If(is_empty, self.first_unused, self.first_free)
        self.first_free = If(is_empty, NO_BLOCK, self.next_free[fresh])
        self.first_unused += Count(is_empty)
        self.height -= 1 - Count(is_empty)
        self.count[fresh] = 1
        return fresh

    def see(self, old: Int, announced: Int) -> None:
        """tas_pool_see()"""
        self.pins.call(old, announced)
        cpu = self.pins.next_cpu()
        seen = self.pins.seen[cpu]
        is_pinned = announced == seen
        if test(And(announced != seen, self.count[announced] != 0)):
            self.add_pins(announced, 1)
            self.unpin(seen)
            self.holders.add(seen, cpu, -1)
            self.holders.add(announced, cpu, 1)
            is_pinned = True
        self.pins.see(announced, is_pinned)

    @action
    def pass_cpu(self, old: Int, announced: Int) -> None:
        """tas_pool_replace(), once it has read an announcement between stops"""
        need(Not(self.pins.is_stop(self.pins.next_cpu())))
        self.see(old, announced)

    @action
    def replace(self, old: Int, announced: Int) -> None:
        """tas_pool_replace(), once it has read its last announcement"""
        cpu = self.pins.next_cpu()
        need(self.pins.is_stop(cpu))
        self.see(old, announced)
        fresh = self.pins.retired[cpu]
        self.holders.add(fresh, self.pin_at_stop(cpu), -1)
        self.holders.add(old, self.pin_at_stop(cpu), 1)
        if test(self.count[fresh] != 1):
            self.add_pins(fresh, -1)
            fresh = self.take_free_block()
        self.pins.replace(old, fresh)

    def pin_at_stop(self, c: Int) -> Int:
        return self.n + self.pins.stops_before(c)

    def pinned_by(self, pin: Int) -> Int:
        pins = self.pins
        return If(pin < self.n, pins.seen[pin], pins.retired[pins.stop(pin - self.n)])

    @invariant
    def pins_are_weighed(self, b: Int, pin: Int) -> Bool:
        """Each pin is on a block that has been used, and weighs 1 there."""
        return Implies(Below(pin, self.holders.size), Below(self.pinned_by(pin), self.first_unused),
                       self.holders.weight(b, pin) == Count(self.pinned_by(pin) == b))

    @invariant
    def counts_are_right(self, b: Int) -> Bool:
        """A block's count is its pins, and one more while it is in use."""
        pins = self.holders.total(b) + Count(self.pins.used[b])
        is_known = Below(b, self.first_unused)
        return And(self.pins.was_used[b] == is_known, pins == If(is_known, self.count[b], 0),
                   Implies(Below(b, self.surplus.size),
                           self.surplus.weight(0, b) == If(pins == 0, 0, pins - 1)))

    @invariant
    def free_list(self, i: Int) -> Bool:
        """The free list is a chain of different blocks without pins."""
        b = self.stack[i]
        return And(self.first_free == If(self.height == 0, NO_BLOCK, self.stack[self.height - 1]),
                   Implies(Below(i, self.height), Below(b, self.first_unused), self.count[b] == 0,
                           self.place[b] == i,
                           self.next_free[b] == If(i == 0, NO_BLOCK, self.stack[i - 1])))

    @invariant
    def pins_add_up(self) -> Bool:
        """All counts add up to the blocks in use, and the spares."""
        with_pins = self.first_unused - self.height
        return And(with_pins + self.surplus.total(0) == self.surplus.size, self.height >= 0,
                   Below(self.first_unused, self.surplus.size + 1), Below(self.pins.cursor, self.n))

    def instances(self, arg: Function, goal: Function) -> Instances:
        cpu = self.pins.next_cpu()
        moved = [arg("announced"), self.pins.seen[cpu], self.pins.retired[cpu]]
        blocks = [*moved, arg("old"), self.first_free, self.first_unused]
        pins = [cpu, self.pin_at_stop(cpu), goal("c"), self.pin_at_stop(goal("c"))]
        bounds = self.holders.bounds(*pins) + self.surplus.bounds(*moved)
        return {"b": blocks, "pin": pins, "i": [self.height - 1, self.height - 2],
                "row": [0, *blocks], "low": bounds, "high": bounds}
