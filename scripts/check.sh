#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted commands are for the guest's shell
# check.sh PLAN: run one of the plans below, and count the results.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=selftests/harness/steps.sh
. "$TOP/selftests/harness/steps.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

cd "$TOP"
boot=selftests/vm/boot.sh
results=$BUILD/results
times='run-tests @counted cxx_times_test "python3 -m pytest /python/times.py"'

# report NAME COMMAND...: a step of one test, for a command whose output is for people.
report()
{
	"${@:2}" | sed -u 's/^/# /' && printf '1..1\nok 1 %s\n' "$1"
}

plan_lint()
{
	needs debian guest kernel tests proof lint docs
	step "lint" scripts/lint.sh
}

plan_docs()
{
	needs any docs
	step "the manual" scripts/lint.sh sphinx
}

plan_model()
{
	needs any
	step "model" selftests/model/model.sh full
}

plan_mutants()
{
	needs any proof
	step "faults in the proofs' models" selftests/proof/faults.sh
	step "mutants" selftests/model/mutants.sh
}

plan_planted()
{
	needs debian guest kernel tests
	step "planted faults" selftests/harness/planted.sh
}

plan_litmus()
{
	needs debian guest kernel tests cross root
	step "other architectures" scripts/lint.sh arm64 ppc64le riscv64 s390x
	step "litmus" selftests/litmus/litmus.sh
}

plan_one()
{
	needs debian guest kernel tests
	step "$1" selftests/harness/one.sh "$1"
}

plan_quick()
{
	[[ ${TAS_IN_ROOT:-} ]] || say "on two cores this takes about 12 minutes, and 7 from then on"
	needs debian guest kernel tests proof
	selftests/vm/fetch.sh source >/dev/null
	# The guests leave the cores idle for much of their time.
	in_background kernel selftests/kunit/kunit.sh --build
	make -s -C selftests/vm "-j$(nproc)"

	step "the harness" selftests/harness/test-harness.sh
	step "setting up" selftests/harness/test-setup.sh
	step "fetching kernels" selftests/vm/test-fetch.sh
	step "completion" selftests/tasctl/completion.sh
	step "the library's symbols" selftests/libtas/symbols.sh
	step "theorems, and playing with them" selftests/model/test-play.sh
	step "proofs" report "the proofs, and the quick replays" selftests/proof/proof.sh --quick
	step "model, quick" selftests/model/model.sh quick
	step "kselftests and brief torture" $boot -t 900 -z -P stock \
		'run-tests @safe @destructive cxx_test languages_test.sh "torture.sh 1 3 3"'
	in_background times $boot -b "$BUILD/bin-amd64" -i -c 2 -t 1800 -P stock "$times"
	step "Python" $boot -b "$BUILD/bin-amd64" -c 2 -t 900 -P stock 'python3 -m pytest /python'
	step_from_background times
	step "installing" scripts/try-install.sh destdir home odd-path
	step "KUnit" selftests/kunit/kunit.sh --raw_output=kunit
}

# machine NAME KERNEL [BOOT OPTION]...: the KUnit suites, the kselftests and the torture.
machine()
{
	local name=$1 kernel=$2 options=(-s -m 2048 -t 1800 "${@:3}") suites faults=
	local seconds=${TORTURE_SECONDS:-90}

	seed=$((seed + 1))
	machines+=("$name")
	# Debian's kernels are built without KUnit.
	if [[ -e selftests/vm/config/$kernel.config ]]; then
		suites=$(sed -n "s|^\t.name = \"\(.*\)\",|'cat \1/results'|p" selftests/kunit/*.c)
		# insmod waits for the suites, and may take long enough to look hung.
		step "KUnit, $name" $boot "${options[@]}" \
			-k "kunit.enable=1 sysctl.kernel.hung_task_timeout_secs=0" "$kernel" \
			"cd /sys/kernel/debug/kunit; run-tests ${suites//$'\n'/ }"
	else
		# They are also the fast ones, and so make most of the operations.
		seconds=$((seconds * 3 / 2))
	fi
	[[ $kernel != debug ]] || faults=faults.sh
	step "kselftests and torture, $name" $boot "${options[@]}" -x "$results/$name" "$kernel" \
		"CASE_SECONDS=900 RACE_FACTOR=5 run-tests @safe @destructive $faults 'torture.sh $seed $seconds 200'"
}

arm64_theorems()
{
	make -s -C selftests/model "-j$(nproc)" CC=aarch64-linux-gnu-gcc "OUT=$BUILD/model-arm64" theorems &&
		qemu-aarch64 -L /usr/aarch64-linux-gnu "$BUILD/model-arm64-paper/theorems"
}

plan_all()
{
	local seed=${SEED:-0} kernel machines=()

	needs debian guest kernel tests proof cvc5 arm64 clang root filesystems
	# As on RHEL.
	export WERROR=-Werror
	# If a kernel cannot be had, the steps that need it fail, and the others go on.
	for kernel in debug kcsan arm64 arm64-16k clang rt 5.10 6.1 6.12 newest; do
		step "getting the kernel $kernel" report "the kernel $kernel" selftests/vm/kernel.sh "$kernel"
	done
	rm -rf "$results"

	step "theorems, on arm64" report "make theorems" arm64_theorems
	step "proofs, by a second solver" report "the proofs, with cvc5" \
		python3 -B selftests/proof/main.py --prove --cvc5
	step "model, on arm64" selftests/model/model.sh quick arm64
	for kernel in 6.1 6.12; do
		step "kselftests on $kernel" $boot -t 900 -P "$kernel" \
			'run-tests @safe @destructive cxx_test languages_test.sh'
	done
	step "times on 6.12" $boot -i -c 2 -t 900 -P 6.12 "$times"
	step "turns on PREEMPT_RT" $boot -i -c 2 -t 900 rt 'run-tests turns_test cxx_times_test'
	step "Python on 6.12" $boot -c 2 -t 900 -P 6.12 'python3 -m pytest /python'
	step "Python, on the newest filelock" $boot -c 2 -t 900 -P -R 6.12 \
		'PYTHONPATH=/recent python3 -m pytest /python/*_backend*.py'
	EXPECTED_SKIPS='# SKIP needs root' step "kselftests without privileges" \
		as_one "as an ordinary user" $boot -c 2 -t 900 6.12 \
		'sed -i /32$/d /bin/safe.list; su user -c "run-tests @safe"'
	step "over 256 possible CPUs" $boot -c 2 -p 300 6.1 '
		grep -qx 0-299 /sys/devices/system/cpu/possible
		abi_test'
	step "clang" scripts/lint.sh clang
	step "file systems" $boot -c 2 -m 2048 -t 900 -P -F debug filesystems.sh
	step "the kernel's own checks" selftests/harness/busted.sh
	machine debug debug
	machine kcsan kcsan
	machine rt rt
	machine newest newest
	EXPECTED_SKIPS='# SKIP needs memory.peak' machine oldest 5.10
	machine 1-cpu debug -c 1
	# The default quota, which grows with memory, must hold 2048 slots of 16 KiB.
	machine 4-of-128 debug -c 128 -o 4
	machine arm64 arm64
	step "the page size" $boot -c 1 arm64-16k '
		echo 1..1
		grep -m 1 KernelPageSize /proc/self/smaps | grep " 16 kB"
		echo ok 1 pages have 16 KiB'
	machine 16k-pages arm64-16k
	step "scaling" $boot -i -c 1 -m 2048 -t 900 6.12 scale_test
	step "100,000 files" $boot -c 2 -m 2048 -t 900 6.12 \
		'NR_FILES=100000 keeping_test -t a_clean_release_costs_nothing_after_the_last_close'
	step "totals" selftests/harness/totals.sh "$results" "${machines[@]}"
	step "coverage" selftests/harness/coverage.sh "$results"
}

plan_install()
{
	local way

	needs debian guest kernel tests install deb arm64 clang root
	step "building" scripts/try-install.sh kselftests kernel-tree own-source clang warnings musl \
		cross python
	for way in live packages clone; do
		step "in a new root: $way" scripts/try-debian.sh $way
	done
	step "the README's commands" scripts/try-hosts.sh keyless bookworm trixie hostile other
}

"plan_${1:?usage: check.sh quick|all|install|lint|docs|model|mutants|planted|litmus|one TEST}" "${@:2}"
summary
