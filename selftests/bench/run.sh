#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run the benchmarks, and write the tables and the plot that the manual shows.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

raw=$BUILD/bench
figures=$TOP/Documentation/figures
boot=$TOP/selftests/vm/boot.sh

make -s -C "$TOP/selftests" bench
make -s -C "$TOP/selftests/bench"
rm -rf "$raw"
mkdir -p "$raw"
cd "$raw"

for n in 2 128; do
	# Until then, threads left over from booting would be counted too.
	$boot -i -c $n -o 1 6.12 'sleep 10; bench alone' | tee "instructions-$n"
	# More virtual CPUs than real ones would measure this machine's scheduler.
	$boot -c $n -o 2 6.12 'bench together' | tee "time-$n"
	"$BUILD/native/native" $n | tee "native-$n"
done
for n in 2 8 64 128; do
	$boot -c $n -o 1 6.12 'bench sizes' | tee "sizes-$n"
done

awk -v "dir=$figures" -f "$TOP/selftests/bench/tables.awk" ./*-[0-9]*
gnuplot -e "out='$figures/bench.svg'" "$TOP/selftests/bench/bench.gp"
cat "$figures/bench-targets.txt"
say "wrote $figures/bench*"
