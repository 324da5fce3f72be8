#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted code is for an inner shell
# Feed the harness what a broken module would, and expect it to fail. Each kind
# also has a good case, so that the harness cannot pass here by failing everything.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=selftests/lib/tap.sh
. "$TOP/selftests/lib/tap.sh"

# counts STATUS SUMMARY OUTPUT [EXIT]: what a plan makes of one step that prints OUTPUT.
counts()
{
	exits "$1" bash -c '. "$TOP/scripts/lib.sh"; . "$TOP/selftests/harness/steps.sh"; BUILD=$PWD
		say_and_exit() { printf "$1"; return "$2"; }
		step it say_and_exit "$@"; summary' - "$3" "${4:-0}"
	same "$2" "$(tail -n 1 out)"
}

test_good_output_passes()
{
	counts 0 '2 passed, 0 failed' '1..2\nok 2 b\n# a remark\nok 1 a\r\n'
	counts 0 '1 passed, 0 failed' 'ok 1\n1..1\n'
	counts 0 '3 passed, 0 failed' '1..2\n    # Subtest: a\n    1..2\n    ok 1\n    ok 2\nok 1 a\nok 2\n'
}

test_silence_fails()
{
	counts 1 '0 passed, 1 failed' ''
	counts 1 '0 passed, 1 failed' 'all is well\n'
	counts 1 '0 passed, 1 failed' '1..0\n'
	counts 1 '0 passed, 1 failed' '1..1\n    # Subtest: mute\nok 1 mute\n'
}

test_results_must_match_their_plan()
{
	counts 1 '1 passed, 1 failed' '1..30\nok 1\n'
	counts 1 '1 passed, 1 failed' 'ok 1\n'
	counts 1 '2 passed, 1 failed' '1..1\nok 1\nok 2\n'
	counts 1 '2 passed, 2 failed' '1..2\nok 1\nok 1\n'
	counts 1 '2 passed, 1 failed' '1..2\nok 1\n1..1\nok 1\n'
	counts 1 '1 passed, 1 failed' '1..1\n    1..30\n    ok 1\nok 1\n'
	counts 1 '1 passed, 1 failed' '    1..1\n    ok 1\n'
}

test_any_sign_of_failure_fails()
{
	counts 1 '1 passed, 1 failed' '1..1\nok 1\n' 3
	counts 1 '0 passed, 1 failed' '1..1\n    1..1\n    not ok 1\nok 1\n'
	counts 1 '1 passed, 1 failed' '1..1\n    1..1\n    ok 1\nnot ok 1\n'
	counts 1 '0 passed, 1 failed' '1..1\nok 1 # TODO\n'
	counts 1 '1 passed, 1 failed' '1..1\nok 1\nBail out! no\n'
}

test_a_skip_fails_unless_it_is_expected()
{
	counts 1 '1 passed, 1 failed' '1..2\nok 1\nok 2 # SKIP no root\n'
	counts 1 '0 passed, 1 failed' '1..0 # SKIP no device\n'
	export EXPECTED_SKIPS='no root'
	counts 0 '1 passed, 0 failed, 1 skipped' '1..2\nok 1\nok 2 # SKIP no root\n'
	counts 1 '1 passed, 1 failed' '1..2\nok 1\nok 2 # skip no device\n'
	counts 1 '0 passed, 0 failed, 1 skipped' '1..1\nok 1 # SKIP no root\n'
}

test_a_void_boot_is_counted_and_its_failures_stay()
{
	counts 0 '2 passed, 0 failed' '1..2\nok 1\n# void boot\n1..2\nok 1\nok 2\n'
	grep -q 'void boots: 1' err
	counts 1 '2 passed, 1 failed' '1..2\nnot ok 1\n# void boot\n1..2\nok 1\nok 2\n'
}

# shell_test STATUS LINE...: run a shell test made of those, with T for the cases' prefix.
shell_test()
{
	printf '%s\n' '. "$TOP/selftests/lib/tap.sh"' "${@:2}" | sed 's/\bT_/test_/' >cases
	exits "$1" bash cases
}

test_no_case_of_a_shell_test_is_dropped()
{
	local form

	shell_test 0 'T_a() { true; }' run_cases
	for form in 'T_b() {' 'T_b () {' $'T_b( )\n{' '  T_B2() {' 'function T_b {' ':; T_b() {'; do
		shell_test 1 'T_a() { true; }' "$form" false 'true; }' run_cases
		grep -q '^not ok 2' out
	done
	shell_test 1 'T_a() { false; }' 'T_a() { true; }' run_cases
	shell_test 1 'T_a() { true; }' 'run_cases || exit' 'T_b() { true; }'
	shell_test 1 run_cases
}

test_a_shell_case_that_hangs_fails_and_the_next_runs()
{
	CASE_SECONDS=1 shell_test 1 'T_a() { read -r _ <>"$fifo"; }' 'T_b() { true; }' \
		'fifo=$PWD/fifo; mkfifo fifo' run_cases
	same '# timed out after 1 s/not ok 1 test_a/ok 2 test_b' "$(tail -n 3 out | paste -sd /)"
}

test_run_tests_ends_what_a_failed_test_left_behind()
{
	exits 1 "$TOP/selftests/vm/guest/run-tests" 'flock lock sh -c "sleep 1000 &"; false' 'flock lock true'
	same 'ok 2 flock lock true' "$(tail -n 1 out)"
}

test_the_list_of_tests_has_only_their_names()
{
	exits 0 make -w -C "$TOP/selftests/vm" "$BUILD/bin-amd64/safe.list"
	same '' "$(grep -v '_test\(32\|\.sh\)\?$' "$BUILD/bin-amd64/safe.list")"
}

test_an_unknown_test_or_case_fails()
{
	local name

	for name in no_test model:none test-setup:none 'queue_test:a;b' :; do
		exits 1 "$TOP/scripts/check.sh" one "$name"
	done
	exits 0 "$TOP/scripts/check.sh" one completion:a_name_stays_text
	same '1 passed, 0 failed' "$(tail -n 1 out)"
}

test_totals_miss_nothing()
{
	local kind kinds

	kinds=$(sed -n '/^in_every_guest=/,/^in_some_guest=/{/^#/d;s/.*(//;s/).*//;p}' \
		"$TOP/selftests/harness/totals.sh")
	mkdir a b
	for kind in $kinds; do
		echo "$kind 1000000000"
	done | tee all a/counts >b/counts
	exits 0 "$TOP/selftests/harness/totals.sh" . a b
	exits 1 "$TOP/selftests/harness/totals.sh" . a b no-such-guest

	for kind in injected-faults deaths-inside; do
		grep -v "^$kind " all | tee a/counts >b/counts
		exits 1 "$TOP/selftests/harness/totals.sh" . a b
		grep -q "saw any $kind" out
	done
	cp all a/counts
	exits 1 "$TOP/selftests/harness/totals.sh" . a b
	sed 's/^preemptions .*/possible-cpus 1/' all >b/counts
	exits 0 "$TOP/selftests/harness/totals.sh" . a b
	sed 's/^preemptions .*/possible-cpus 2/' all >b/counts
	exits 1 "$TOP/selftests/harness/totals.sh" . a b
	sed 's/000000//' all | tee a/counts >b/counts
	exits 1 "$TOP/selftests/harness/totals.sh" . a b
}

CLEAN='[ 9.0] reboot: Restarting system'
INT3='[ 1.0] Oops: int3: 0000 [#1] PREEMPT SMP NOPTI'
STALE="$INT3
[ 1.0] Code: 48 89 0f <1f> 44 00 00
[ 1.0] Call Trace:
[ 1.0] Kernel panic - not syncing: Fatal exception in interrupt"
GARBLED="[ 1.0] double fault: 0000 [#1] PREEMPT SMP NOPTI
[ 1.0] Code: 65 48 0f c7 0f <0f> 94 c0
[ 1.0] RSP: 0018:ffffd15ec077bde0 EFLAGS: 412b9242
[ 1.0] Call Trace:
[ 1.0] Kernel panic - not syncing: Fatal exception in interrupt"

# boots STATUS CONSOLE VERDICT [OPTION]...: boot.sh, on a QEMU whose first boot ends so.
boots()
{
	mkdir -p bin root/boot tree/{scripts,selftests}
	cp -r "$TOP/selftests/vm" tree/selftests
	cp "$TOP"/scripts/{lib,setup,root}.sh tree/scripts
	rm -rf tree/build
	echo "$2" >console
	echo "$3" >verdict
	cat >bin/qemu-system-x86_64 <<-'END'
		#!/bin/sh
		cp console verdict tree/build/guest.*/
		[ "$ALWAYS" ] || { echo reboot >console; echo pass >verdict; }
	END
	chmod +x bin/*
	PATH=$PWD/bin:$PATH TAS_EMULATE=1 IS_SET_UP=1 exits "$1" tree/selftests/vm/boot.sh "${@:4}" -r root x true
}

test_every_report_fails_a_boot()
{
	local report

	boots 0 "$CLEAN" pass
	boots 0 $'x invoked oom-killer\nCall Trace:' pass
	boots 1 "$CLEAN" ''
	boots 1 "$CLEAN" 'the command failed'
	for report in 'WARNING: CPU: 0' 'BUG: KASAN: x' 'kernel BUG at x' 'UBSAN: x' 'Call Trace:' \
		      'rcu: INFO: rcu_preempt detected stalls' 'INFO: task x blocked' "$INT3" \
		      'kmemleak: 1 new suspected memory leaks' 'general protection fault'; do
		boots 1 "$report" pass
		grep -qF "$report" tree/build/console-*
	done
}

test_only_a_proven_fault_of_qemu_voids_a_boot()
{
	boots 0 "$STALE" ''
	grep -q '^# void boot' out
	grep -q int3 tree/build/void-*

	ALWAYS=yes boots 1 "$STALE" ''
	boots 1 "$STALE" '' -i
	boots 1 "$STALE" '' -c 1
	boots 1 "$STALE" 'kmemleak found a leak'
	boots 1 "${STALE/0f </cc <}" ''
	boots 1 "${STALE/48 89*00 00/Unable to access opcode bytes at 0x0.}" ''
	boots 1 "rcu: INFO: rcu_preempt detected stalls"$'\n'"$STALE" ''
	boots 1 "$STALE"$'\nkmemleak: 1 new suspected memory leaks' ''

	boots 0 "$GARBLED" '' -i
	boots 1 "${GARBLED/412b9242/00010246}" '' -i
	boots 1 "${GARBLED/0f c7/0f b1}" '' -i
}

# It looks for the guard before it runs anything, since without one that would do harm.
test_destructive_tests_refuse_to_run_here()
{
	local file name

	for file in "$TOP"/selftests/{{destructive,counted}/*_test.c,destructive/torture/board.h}; do
		grep -qE '^#include ".*(guest|counted).h"' "$file"
		name=$(basename "${file%.c}")
		[[ $name != board.h ]] || name=torture
		exits 4 "$BUILD/bin-amd64/$name"
		grep -q 'would harm' out
	done
	for file in "$TOP"/selftests/destructive/{*_test.sh,torture/*.sh}; do
		grep -m 1 '^[^#]' "$file" | grep -q '^\. .*/guest.sh" || exit$'
		exits 4 sh "$BUILD/bin-amd64/${file##*/}"
		grep -q 'would harm' out
	done
	grep -m 1 '^[^#]' "$TOP/selftests/vm/guest/init" | grep -qF 'if [ $$ != 1 ] ||'
}

set +e
run_cases
