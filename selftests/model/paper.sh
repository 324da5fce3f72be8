#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Measure the paper's quantities, and write the manual's table and picture, and some plots.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

needs any plot
data=$BUILD/model-paper/paper.dat
figures=$TOP/Documentation/figures

make -s -C "$TOP/selftests/model" "-j$(nproc)" paper
"$TOP/scripts/play.sh" sifter n=3 schedule=adversary output=svg >"$figures/paper-run.svg"
"$BUILD/model-paper/paper" >"$data"

awk '
	function row(label, a, b,	i, text) {
		printf "   \"%s\"", label
		for (i = 1; i <= columns; i++) {
			text = cell(a, n[i])
			printf ",%s", b && text != "\\-" ? text " / " cell(b, n[i]) : text
		}
		print ""
	}
	function cell(key, at,	x) {
		if (!((key, at) in value))
			return "\\-"
		x = value[key, at]
		if (x >= 1e4)
			return x >= 1e6 ? sprintf("%.1fM", x / 1e6) : sprintf("%.0fk", x / 1e3)
		return x >= 100 ? sprintf("%.0f", x) : x
	}
	function steps(algorithm,	i) {
		for (i = 1; i <= 3; i++)
			row("most steps, " schedule[i], algorithm "." schedule[i] ".mean",
			    algorithm "." schedule[i] ".tail")
		row("runs, lockstep", algorithm ".lockstep.runs")
	}
	{
		value[$1, $2] = $3 + 0
		value["registers-bound", $2] = 6 * int(log($2) / log(1.5)) + 7
		value["bits-bound", $2] = int(4 * log($2) / log(2) + 0.5)
		value["survivors-bound", $2] = int(2 * $2 / 3)
	}
	END {
		columns = split("2 16 64 256 1024 8192", n)
		split("lockstep random bursty", schedule)
		print ".. csv-table::\n   :header: n, 2, 16, 64, 256, 1024, 8192\n"
		print "   \"**Deterministic**\""
		row("registers / bound", "deterministic.registers", "registers-bound")
		row("bits in a register / 4 log n", "deterministic.bits", "bits-bound")
		row("solo steps / b", "deterministic.solo.mean", "deterministic.b")
		steps("deterministic")
		print "   \"**Throttled**\""
		row("solo steps", "throttled.solo.mean", "throttled.solo.tail")
		steps("throttled")
		print "   \"**Randomized**\""
		row("registers", "randomized.registers")
		row("bits, before the throttled stage", "randomized.bits")
		row("solo steps", "randomized.solo.mean")
		steps("randomized")
		row("most steps, lockstep, X spoilt", "spoilt.lockstep.mean", "spoilt.lockstep.tail")
		print "   \"**One sifter**\""
		for (i = 1; i <= 3; i++)
			row("most survivors, " schedule[i], "sifter." schedule[i] ".survivors")
		row("survivors, adversary", "sifter.adversary.survivors")
		row("bound", "survivors-bound")
		print "   \"**Long-lived, randomized**\""
		row("levels", "long-lived.levels")
		row("blocks", "long-lived.blocks")
		row("bytes", "long-lived.bytes")
		row("most steps, lockstep", "long-lived.lockstep.mean", "long-lived.lockstep.tail")
		for (i = 1; i <= 3; i++)
			row("most steps, " schedule[i] ", X spoilt",
			    "long-lived.spoilt." schedule[i] ".mean",
			    "long-lived.spoilt." schedule[i] ".tail")
		row("most steps of a reset", "reset.steps")
	}' "$data" | tee "$figures/paper.txt"

cd "$BUILD"
gnuplot -e "data='$data'" "$TOP/selftests/model/paper.gp"
say "wrote $figures/paper* and $BUILD/paper-*.svg"
