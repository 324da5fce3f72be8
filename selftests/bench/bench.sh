#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run the benchmarks, write the manual's tables, and print the other tables and the targets.
# It fails if a target is missed.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

needs debian guest tests root
raw=$BUILD/bench
figures=$TOP/Documentation/figures
boot="$TOP/selftests/vm/boot.sh -b $BUILD/bin-amd64"

make -s -C "$TOP/selftests/vm" bench tasctl
make -s -C "$TOP/selftests/bench/native"
rm -rf "$raw"
mkdir -p "$raw"
cd "$raw"

# Only older kernels let us ask for more possible CPUs than QEMU has, which is far quicker.
# "sleep 10" lets threads left over from booting end, or they would be counted too.
$boot -i -c 2 -o 1 -m 2048 6.12 'sleep 10; bench alone several hand-off' | tee instructions-6.12
$boot -i -c 2 -t 900 6.12 'sleep 10; bench waits' | tee waits-2
$boot -i -c 1 -P -R 6.12 'sleep 10; python3 /python/bench.py
	PYTHONPATH=/recent python3 /python/bench.py -recent' | tee instructions-0
for n in 2 128; do
	$boot -i -c 1 -p $n 6.1 'sleep 10; bench alone making latency' | tee "instructions-$n"
	"$BUILD/native/native" $n | tee "native-$n"
done
# More virtual CPUs than real ones would measure this machine's scheduler.
$boot -c 2 -p 2 -t 1800 6.1 'bench looping' | tee time-2
$boot -c 2 -p 2 -t 900 -P 6.1 'python3 /python/bench.py looping' | tee python-2
for n in 8 64 128 1024; do
	$boot -i -c 1 -p $n -m 2048 6.1 'sleep 10; bench memory' | tee "memory-$n"
done

here=$TOP/selftests/bench
awk -v "dir=$figures" -f "$here/figures.awk" -f "$here/tables.awk" ./*-[0-9]* | tee tables
say "wrote $figures/bench*"
awk -f "$here/figures.awk" -f "$here/targets.awk" ./*-[0-9]* | tee targets
