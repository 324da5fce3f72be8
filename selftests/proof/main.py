# SPDX-License-Identifier: GPL-2.0
"""Prove the models, and replay runs of the C through them. proof.sh runs this."""
from __future__ import annotations

import argparse
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path as File
from typing import Iterable, NamedTuple

import prover
from events import MAX_EVENTS, traces
from fences import EXCEPTIONS
from follow_object import LongLivedCaller, OneShotCaller
from follow_sifter import SifterCaller, SnapshotCaller
from layout import check_layout
from prover import Report
from reach import WANTED
from replay import MAX_N, Departure, Fact, Replay
from results import RESULTS, Result
from solver import ask_cvc5, ask_z3

CALLERS = {"snapshot": SnapshotCaller, "sifter": SifterCaller, "one-shot": OneShotCaller,
           "long-lived": LongLivedCaller}


class Replayed(NamedTuple):
    fault: str
    runs: int
    events: int
    used: set[Fact]


def replay(checker: str, line: str) -> Replayed:
    runs, events, fault = 0, 0, ""
    used: set[Fact] = set()
    layout = None
    with subprocess.Popen([checker, *line.split(), "events=1"], stdout=subprocess.PIPE,
                          text=True) as process:
        assert process.stdout
        try:
            for trace in traces(process.stdout):
                if "algorithm" in trace.lists and trace.lists != layout:
                    check_layout(trace)
                    layout = trace.lists
                Replay(trace, used).play(CALLERS[trace.subject])
                if len(trace.events) == MAX_EVENTS:
                    raise Departure("which does not end")
                runs, events = runs + 1, events + len(trace.events)
        except Departure as error:
            fault = f"the C departs from its model in run {runs + 1}, {error}"
            process.kill()
    # With every-n, the checker prints layouts alone.
    if not fault and (process.returncode or not (runs if "every-n=1" in line else events)):
        fault = "the model checker fails on this"
    return Replayed(fault and f"{line}: {fault}", runs, events, used)


def say(faults: list[str], text: str) -> bool:
    print(f"  {'FAILED' if faults else 'ok':7}{text}", *faults[:5], sep="\n         ", flush=True)
    return not faults


def say_result(result: Result, reports: list[Report]) -> bool:
    checks = {sentence for report in reports for sentence in report.checks}
    faults = [fault for report in reports for fault in report.faults]
    faults += [f"nothing checks that {it}" for it in result.sentences + result.duties
               if it not in checks]
    print(f"\n{result.title}: {result.model.__module__.replace('.', '/')}.py, "
          f"{sum(report.obligations for report in reports)} obligations")
    if faults:
        return say(faults, "the proof")
    return all([say([], sentence) for sentence in result.sentences])


def say_assumptions(reports: dict[str, list[Report]]) -> bool:
    proved = {(it, name) for name in reports for report in reports[name] for it in report.checks}
    assumed = {(it, name) for name in reports for report in reports[name]
               for it in report.assumptions}
    faults = [f"{name} assumes that {sentence}" for sentence, name in sorted(assumed)
              if not any(it == sentence and other != name for it, other in proved)]
    return say(faults, f"each of the {len({it for it, _ in assumed})} sentences that a model "
               "assumes there is proved by another")


def say_replays(replays: list[Replayed]) -> bool:
    runs, events = sum(it.runs for it in replays), sum(it.events for it in replays)
    return say([it.fault for it in replays if it.fault],
               f"{runs:,} runs of the C, with {events:,} events, are runs of the models")


def say_missing(wanted: Iterable[Fact], replays: list[Replayed], text: str) -> bool:
    facts = set(wanted)
    missing = facts.difference(*[it.used for it in replays])
    return say(sorted("not: " + " ".join(map(str, fact)) for fact in missing),
               text.format(len(facts)))


def say_coverage(reports: dict[str, list[Report]], replays: list[Replayed], is_full: bool) -> bool:
    paths = [(result.model.__name__, action, path) for result in RESULTS
             for action, report in zip(prover.tasks(result.model), reports[result.title])
             for path in report.paths if action != prover.START]
    return all([
        say_missing(paths, replays, "they take each of the {} paths through the models' actions"),
        not is_full or say_missing(
            EXCEPTIONS, replays, "a fence parts each write from a read, but for {} listed pairs"),
        not is_full or say_missing(
            WANTED, replays, f"at n = {MAX_N} they reach each of {{}} levels and largest values")])


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prove", metavar="MODULE", nargs="?", const="",
                        help="prove all models, or one such as sifter")
    parser.add_argument("--cvc5", action="store_true", help="in place of z3")
    parser.add_argument("--replay", metavar="CHECKER", help="replay this model checker's runs")
    parser.add_argument("--quick", action="store_true", help="only the quick ones")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    solver = ask_cvc5 if options.cvc5 else ask_z3
    results = [it for it in RESULTS if options.prove in ("", it.model.__module__.split(".")[-1])]
    depths = ("quick",) if options.quick else ("quick", "full")
    plan = (File(__file__).parent / "runs").read_text().splitlines()
    lines = [line.split("\t")[1] for line in plan if options.replay and line.startswith(depths)]
    if not results and not lines:
        parser.error("there is nothing to do")

    with multiprocessing.Pool(options.jobs) as pool:
        proofs = [pool.starmap_async(prover.prove, [(it.model, task, solver)
                                                    for task in prover.tasks(it.model)], 1)
                  for it in results]
        pending = [pool.apply_async(replay, (options.replay, line)) for line in lines]
        if results:
            print("Safety, for every n, of models of the algorithm files, under sequential "
                  f"consistency ({'cvc5' if options.cvc5 else 'z3'}).")
        passed = [say_result(result, proof.get()) for result, proof in zip(results, proofs)]
        reports = {result.title: proof.get() for result, proof in zip(results, proofs)}
        if results == RESULTS:
            print("\nBetween the models: contracts.py")
            passed.append(say_assumptions(reports))
        if lines:
            print("\nThe C against the models (simulated): runs")
            replays: list[Replayed] = []
            while pending and not any(it.fault for it in replays):
                replays.append(pending.pop(0).get())
            passed.append(say_replays(replays))
            if results == RESULTS and passed[-1]:
                passed.append(say_coverage(reports, replays, not options.quick))
    return all(passed)


if __name__ == "__main__":
    sys.exit(not main())
