#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted commands are for the guest's shell
# check.sh PLAN: run one of the plans below, and count the results.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=selftests/harness/steps.sh
. "$TOP/selftests/harness/steps.sh"

cd "$TOP"
boot=selftests/vm/boot.sh
results=$BUILD/results

programs()
{
	make -s -C selftests/vm "-j$(nproc)" "$@"
}

theorems()
{
	make -s theorems | sed -u 's/^/# /' && printf '1..1\nok 1 make theorems\n'
}

plan_lint()
{
	step "lint" scripts/lint.sh
}

plan_model()
{
	step "model" selftests/model/model.sh full
}

plan_mutants()
{
	step "mutants" selftests/model/mutants.sh
}

plan_planted()
{
	step "planted faults" selftests/harness/planted.sh
}

plan_litmus()
{
	step "other architectures" scripts/lint.sh arm64 ppc64le riscv64 s390x
	step "litmus" selftests/litmus/litmus.sh
}

plan_quick()
{
	selftests/vm/fetch.sh source >/dev/null
	programs tests torture cxx

	step "the harness" selftests/harness/test-harness.sh
	step "fetching kernels" selftests/vm/test-fetch.sh
	step "completion" selftests/tasctl/completion.sh
	step "the released ABI" selftests/released/released.sh
	step "theorems" theorems
	step "model, quick" selftests/model/model.sh quick
	step "KUnit" selftests/kunit/kunit.sh --raw_output=kunit
	step "kselftests on stock" $boot -t 900 stock 'run-tests @safe @destructive'
	step "kselftests and brief torture on 6.12" $boot -t 900 -P 6.12 \
		'run-tests @safe @destructive cxx_test languages_test.sh "torture.sh 1 3 3"'
	step "Python" $boot -c 2 -t 900 -P 6.12 'python3 -m pytest /python'
	step "Python, on a recent filelock" $boot -c 2 -t 900 -P 6.12 \
		'PYTHONPATH=/recent python3 -m pytest /python/*_backend.py'
	EXPECTED_SKIPS='# SKIP needs root' step "kselftests without privileges" \
		as_one "as an ordinary user" $boot -c 2 -t 900 6.12 \
		'sed -i /32$/d /bin/safe.list; su user -c "run-tests @safe"'
	EXPECTED_SKIPS='ignores possible_cpus' step "over 256 possible CPUs" $boot -c 2 -p 300 stock '
		grep -qx 0-299 /sys/devices/system/cpu/possible && exec abi_test
		echo "1..0 # SKIP this kernel ignores possible_cpus="'
	step "installing" scripts/try-install.sh destdir kselftests kernel-tree
	plan_lint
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
		"run-tests @safe @destructive $faults 'torture.sh $seed $seconds 200'"
}

plan_all()
{
	local seed=${SEED:-0} kernel machines=()

	for kernel in debug kcsan arm64 arm64-16k clang rt 5.10 6.12 newest; do
		selftests/vm/kernel.sh "$kernel" >/dev/null
	done
	programs tests torture
	programs ARCH=arm64 tests torture
	rm -rf "$results"

	step "clang" scripts/lint.sh clang
	step "the kernel's own checks" selftests/harness/busted.sh
	machine debug debug
	machine kcsan kcsan
	machine rt rt
	say "the newest kernel is $(cat "$CACHE/newest/version")"
	machine newest newest
	EXPECTED_SKIPS='# SKIP needs memory.peak' machine oldest 5.10
	machine 1-cpu debug -c 1
	# The default quota, which grows with memory, must hold 2048 slots of 32 KiB.
	machine 4-of-128 debug -c 128 -o 4 -m 3072
	machine arm64 arm64
	step "the page size" $boot -c 1 arm64-16k '
		echo 1..1
		grep -m 1 KernelPageSize /proc/self/smaps | grep " 16 kB"
		echo ok 1 pages have 16 KiB'
	machine 16k-pages arm64-16k
	step "scaling" $boot -i -c 1 -m 2048 -t 900 6.12 scale_test
	step "totals" selftests/harness/totals.sh "$results" "${machines[@]}"
	step "coverage" selftests/harness/coverage.sh "$results"
}

plan_install()
{
	step "on older modules" selftests/released/older.sh
	step "the Python package" scripts/try-install.sh python
	step "building" scripts/try-install.sh odd-path clang warnings
	step "DKMS and the loader" scripts/try-debian.sh live
	step "from the packages" scripts/try-debian.sh packages
	step "from a clone" scripts/try-debian.sh clone
}

"plan_${1:?usage: check.sh quick|all|install|lint|model|mutants|planted|litmus}"
summary
