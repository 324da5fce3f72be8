# SPDX-License-Identifier: GPL-2.0
"""The trusted part must reject what is wrong. Each case spoils one small model in one way."""
import contextlib
import io
import itertools
import operator
import unittest

import main
import prover
from language import (CLIENT, Map, Model, Registers, UnknownMap, action, check, invariant, need,
                      test)
from replay import Replay
from results import Result
from solver import Script, ask_z3
from terms import And, Below, Count, If, Implies, In, Int, Not, Or, unknown


class Lock(Model):
    CONSTANTS = ("n",)

    def __init__(self, n: "Int"):
        self.n, self.owner, self.inside = n, -1, Map(lambda t: False)

    def given(self):
        return [self.n >= 1]

    @action
    def lock(self, t):
        need(Below(t, self.n))
        if test(self.owner == -1):
            check("nobody else is inside", lambda u: Not(self.inside[u]))
            self.owner, self.inside[t] = t, True

    @action
    def unlock(self, t):
        need(self.inside[t])
        self.owner, self.inside[t] = -1, False

    @invariant
    def owner_is_inside(self, t):
        return Implies(self.inside[t], self.owner == t, t >= 0)

    def instances(self, arg, goal):
        return {"t": [goal("u")]}


def reports(kind):
    return [prover.prove(kind, task, ask_z3) for task in prover.tasks(kind)]


class Prover(unittest.TestCase):
    def rejects(self, kind, pattern):
        self.assertRegex("\n".join(it for report in reports(kind) for it in report.faults), pattern)

    def test_a_right_model_is_accepted(self):
        self.assertEqual([it.faults for it in reports(Lock)], [[], [], []])

    def test_a_false_invariant(self):
        class Spoilt(Lock):
            @invariant
            def few(self, t):
                return Implies(self.inside[t], t < 1000000)
        self.rejects(Spoilt, r"lock\[True\]: invariant few does not follow, where .*t = \d{7}")

    def test_a_wrong_start(self):
        class Spoilt(Lock):
            def __init__(self, n: "Int"):
                super().__init__(n)
                self.inside = Map(lambda t: t == 77)
        self.rejects(Spoilt, "the start: invariant owner_is_inside")

    def test_a_vacuous_assumption(self):
        class Spoilt(Lock):
            @action
            def steal(self, t):
                CLIENT.promise("it is free", And(self.owner == -1, self.inside[t]))
                self.inside[t + 1] = True
        self.rejects(Spoilt, "steal: what it assumes is vacuous")

    def test_vacuous_constants(self):
        class Spoilt(Lock):
            def given(self):
                return [self.n >= 1, self.n < 1]
        self.rejects(Spoilt, "the start: what it assumes is vacuous")

    def test_a_fault_on_the_last_path(self):
        class Spoilt(Lock):
            @action
            def steal(self, t):
                if not test(t < 5) and not test(t < 9):
                    self.inside[t] = True
        self.rejects(Spoilt, r"^steal\[False, False\]: invariant owner_is_inside")

    def test_a_check_that_only_a_later_need_would_meet(self):
        class Spoilt(Lock):
            @action
            def look(self):
                check("it is free", self.owner == -1)
                need(self.owner == -1)
        self.rejects(Spoilt, "look: it is free does not follow")

    def test_two_accesses_in_one_action(self):
        class Spoilt(Lock):
            def __init__(self, n: "Int"):
                super().__init__(n)
                self.x = Registers("x", lambda: 0)

            @action
            def increment(self):
                self.x.write(value=self.x.read() + 1)
        self.rejects(Spoilt, "increment: it makes more than one access")

    def test_a_changed_constant(self):
        class Spoilt(Lock):
            @action
            def grow(self):
                self.n += 1
        self.rejects(Spoilt, "grow: it changes a constant")

    def test_state_that_the_prover_cannot_see(self):
        class Spoilt(Lock):
            def __init__(self, n: "Int"):
                super().__init__(n)
                self.queue = []
        self.assertRaisesRegex(TypeError, "queue", reports, Spoilt)

        class Hiding(Lock):
            CONSTANTS = ("n", "inside")
        self.assertRaisesRegex(TypeError, "inside can change", reports, Hiding)

        class Counting(Lock):
            calls = 0

            @action
            def count(self):
                self.calls += 1
        self.rejects(Counting, "count: it sets a variable that the constructor does not")

    def test_a_replay_of_what_was_not_proved(self):
        replay = Replay(None, set())
        replay.perform(Lock(2).lock, 0)
        self.assertRaisesRegex(AssertionError, "does not cover", replay.perform, Lock(2).given)

    def test_a_branch_that_the_prover_cannot_see(self):
        class Spoilt(Lock):
            @action
            def steal(self, t):
                self.inside[t] = t > 0 and self.inside[t]
        self.assertRaisesRegex(TypeError, "cannot branch", reports, Spoilt)

    def test_claims_that_nothing_proves(self):
        class Trusting(Lock):
            @action
            def look(self):
                CLIENT.promise("it is free", self.owner == -1)
        with contextlib.redirect_stdout(io.StringIO()):
            self.assertFalse(main.say_assumptions({"lock": reports(Trusting)}))
            self.assertTrue(main.say_result(Result("", Lock, ["nobody else is inside"]),
                                            reports(Lock)))
            self.assertFalse(main.say_result(Result("", Lock, ["it is fair"]), reports(Lock)))
            self.assertFalse(main.say_coverage({it.title: [prover.Report(paths=[()])] * 2
                                                for it in main.RESULTS}, [], False))

    def test_known_and_unknown_values_agree(self):
        def in_map(a, b, kind):
            array = kind(lambda i, j: i - j)
            array[a, 1] = 9
            array.fill(b, 2, kind(lambda i: i + 20))
            return array[0, 1] + array[3, 2] + array[3, -2]

        operations = [getattr(operator, it) for it in "eq ne lt le gt ge add sub".split()] + [
            lambda a, b: 5 - a // 3 * 2, lambda a, b: If(a > 0, a, b), Below,
            lambda a, b: Count(In(a, b, 3), Or(a < 0, b < 0), Implies(a < 0, b < 0, b > -2))]
        x, y = unknown("x")(), unknown("y")()
        for a, b in itertools.product((-2, 0, 3), repeat=2):
            script = Script()
            script.suppose([x == a, y == b])
            for operation in operations:
                script.prove("it", And(*[operation(*it) == operation(a, b)
                                         for it in ((x, y), (a, y), (x, b))]))
            script.prove("the map", in_map(x, y, UnknownMap) == in_map(a, b, Map))
            self.assertEqual(script.run(ask_z3), [])
