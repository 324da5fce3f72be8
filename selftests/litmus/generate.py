# SPDX-License-Identifier: GPL-2.0
"""generate.py TOP DIR: turn DIR/TARGET.s, compiled from probe.c, into litmus tests.

Each goes to DIR/TARGET/, and its name ends in what herd7 must say of it: "Never",
or "Sometimes" for a twin that lacks a barrier and so shows that the test can fail.
"""
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from cycles import Access, Cycle, all_cycles

Code = dict[str, list[str]]


@dataclass
class Target:
    """How one architecture spells what goes round the probes' own instructions."""

    header: str
    arguments: tuple[str, str]  # the registers of the first two, and of the result
    spare: str  # a pattern for numbered registers that the probes leave alone
    move: str
    load_constant: str
    weaken: Callable[[str], str]  # the same instruction without its ordering


def drop(pattern: str) -> Callable[[str], str]:
    return lambda line: "" if re.match(pattern, line) else line


TARGETS = {
    "arm64": Target("AArch64", ("X0", "X1"), "X1{}", "MOV {}, {}", "MOV {}, #{}",
                    lambda line: line.replace("LDAR", "LDR").replace("STLR", "STR")),
    "riscv64": Target("RISCV", ("x10", "x11"), "x2{}", "addi {}, {}, 0", "li {}, {}",
                      drop("fence")),
    "ppc64le": Target("PPC", ("r3", "r4"), "r2{}", "mr {}, {}", "li {}, {}", drop(".*sync")),
}


def read_probes(path: Path) -> Code:
    """The instructions of each function, up to its return."""
    code: Code = {}
    body: list[str] | None = None
    for raw in path.read_text().splitlines():
        if label := re.match(r"probe_(\w+):", raw):
            body = code.setdefault(label[1], [])
            continue
        for part in re.split(r"#(?!\d)|//", raw)[0].split(";" if "LITMUS" not in raw else "\n"):
            line = " ".join(part.split())
            if re.fullmatch(r"ret|blr|jr ra", line):
                body = None
            elif body is not None and line and not line.startswith(".") and line[-1] != ":":
                body.append(line)
    return code


def for_herd(target: str, line: str) -> str:
    """Where herd7 knows an instruction by another name."""
    if target == "arm64":
        return line.upper()
    if target == "riscv64":
        return re.sub(r"sext\.w (.*)", r"addiw \1,0", re.sub(r"\bmv (.*)", r"addi \1,0", line))
    return re.sub(r"rldicl (r\d+),(r\d+),0,32", r"mr \1,\2", line.replace("%", ""))


def needs_fence(cpu: list[Access], i: int) -> bool:
    """The algorithms' rule: a fence between a write and a later read, and nowhere else."""
    return i == 1 and cpu[0].is_write and not cpu[1].is_write


def probe_for(access: Access, bits: int) -> str:
    return f"{'write' if access.is_write else 'read'}{bits}"


def condition(cycle: Cycle, result: Callable[[int], str]) -> str:
    terms = [f"{number}:{result(i)}={access.value}" for number, cpu in enumerate(cycle.cpus)
             for i, access in enumerate(cpu) if not access.is_write]
    terms += [f"v{register}={value}" for register, value in cycle.final.items()]
    return "exists (" + " /\\ ".join(terms) + ")\n"


def in_assembly(cycle: Cycle, target: Target, code: Code, bits: int) -> str:
    first, second = target.arguments
    state = [f"uint{bits}_t v{register};" for register in range(cycle.nr_registers)]
    columns = []
    for number, cpu in enumerate(cycle.cpus):
        lines = [f"P{number}"]
        for i, access in enumerate(cpu):
            state.append(f"{number}:{target.spare.format(i)}=v{access.register};")
            lines += code["fence"] if needs_fence(cpu, i) else []
            lines.append(target.move.format(first, target.spare.format(i)))
            lines += [target.load_constant.format(second, access.value)] * access.is_write
            lines += code[probe_for(access, bits)]
            if not access.is_write:
                state.append(f"uint64_t {number}:{target.spare.format(4 + i)};")
                lines.append(target.move.format(target.spare.format(4 + i), first))
        columns.append(lines)

    rows = [" | ".join(column[row] if row < len(column) else "" for column in columns) + " ;\n"
            for row in range(max(map(len, columns)))]
    return (f"{target.header} {cycle.name}\n{{ {' '.join(state)} }}\n" + "".join(rows) +
            condition(cycle, lambda i: target.spare.format(4 + i)))


def in_c(cycle: Cycle, code: Code, bits: int) -> str:
    parameters = ", ".join(f"int *v{register}" for register in range(cycle.nr_registers))
    text = f"C {cycle.name}\n{{}}\n"
    for number, cpu in enumerate(cycle.cpus):
        text += f"P{number}({parameters})\n{{\nint r0;\nint r1;\n"
        for i, access in enumerate(cpu):
            lines = (code["fence"] if needs_fence(cpu, i) else []) + code[probe_for(access, bits)]
            text += ("\n".join(lines).replace("RESULT", f"r{i}").replace("VALUE", str(access.value))
                     .replace("ADDRESS", f"v{access.register}") + "\n")
        text += "}\n"
    return text + condition(cycle, lambda i: f"r{i}")


def write(directory: Path, name: str, verdict: str, text: str) -> None:
    directory.mkdir(exist_ok=True)
    title = f"{name}.{verdict}"
    (directory / f"{title}.litmus").write_text(re.sub(r" .*", f" {title}", text, count=1))


def write_cycles(out: Path) -> None:
    for name, target in TARGETS.items():
        code = {probe: [for_herd(name, line) for line in lines]
                for probe, lines in read_probes(out / f"{name}.s").items()}
        weak = {probe: list(filter(None, map(target.weaken, lines)))
                for probe, lines in code.items()}
        for cycle in all_cycles():
            for bits in 32, 64:
                write(out / name, f"{cycle.name}.{bits}", "Never",
                      in_assembly(cycle, target, code, bits))
            write(out / name, f"{cycle.name}.unordered", "Sometimes",
                  in_assembly(cycle, target, weak, 32))

    code = {probe: [line.removeprefix("LITMUS ") for line in lines if line.startswith("LITMUS")]
            for probe, lines in read_probes(out / "generic.s").items()}
    light = {probe: lines[:1] for probe, lines in code.items()}
    for cycle in all_cycles():
        for bits in 32, 64:
            write(out / "generic", f"{cycle.name}.{bits}", "Never", in_c(cycle, code, bits))
        # This is why the light fences rest on each architecture's own model.
        if cycle.name in ("IRIW", "2+2W"):
            write(out / "generic", f"{cycle.name}.light", "Sometimes", in_c(cycle, light, 32))


def write_drawings(top: Path, out: Path) -> None:
    """Each drawing in the source must have a test, and each test a drawing."""
    sources = [*top.glob("tas_*.c"), *top.glob("include/tas/*.h"), *top.glob("device/*.[ch]")]
    drawn = {(str(path.relative_to(top)), line) for path in sources
             for line in path.read_text().splitlines() if "<- not both" in line}
    untested = set(drawn)

    for path in sorted(top.glob("selftests/litmus/drawings/*.litmus")):
        text = path.read_text()
        cited = {(file, line) for where, words in re.findall(r"drawn in (\S+): (.*)", text)
                 for file, line in drawn if file == where and words in line}
        if not cited:
            sys.exit(f"{path.name} is drawn nowhere")
        untested -= cited

        write(out / "drawings", path.stem, "Never", text)
        for i, barrier in enumerate(re.finditer(r"smp_mb\(\);", text)):
            write(out / "drawings", f"{path.stem}.without-barrier-{i}", "Sometimes",
                  text[:barrier.start()] + text[barrier.end():])
    if untested:
        sys.exit(f"no litmus test for the drawings at {sorted(untested)}")


if __name__ == "__main__":
    write_cycles(Path(sys.argv[2]))
    write_drawings(Path(sys.argv[1]), Path(sys.argv[2]))
