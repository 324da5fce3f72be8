#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# check.sh PLAN: run one of the plans below, and count the results.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../scripts/lib.sh"

cd "$TOP"
boot=selftests/vm/boot.sh
results=$BUILD/results
passed=0 failed=0 skipped=0 failures=()

# step NAME COMMAND...: counts each TAP result that it prints, or else itself.
step()
{
	local name=$1 log=$BUILD/logs/${1//[ ,]/_}.log status=0 ok bad skip

	shift
	say "[$((SECONDS / 60)):$(printf %02d $((SECONDS % 60)))] $name"
	"$@" 2>&1 | tee "$log" | { grep --line-buffered -avE '^# +(RUN|OK) ' || :; } || status=$?

	read -r ok bad skip < <(awk '
		/this boot is void/ { ok = skip = 0 }
		/^ok .*# SKIP/ || /^\[.*\] \[SKIPPED\]/ { skip++; next }
		/^ok / { ok++ }
		/^not ok / { bad++ }
		/Testing complete.*passed: / { sub(/.*passed: /, ""); ok += $0 }
		END { print ok + 0, bad + 0, skip + 0 }' "$log")
	((status == 0 || bad > 0)) || bad=1
	((ok + bad + skip > 0)) || ok=1
	((bad == 0)) || failures+=("$name: $log")
	passed=$((passed + ok)) failed=$((failed + bad)) skipped=$((skipped + skip))
}

programs()
{
	make -s -C selftests "-j$(nproc)" "$@"
}

plan_lint()
{
	local check

	for check in checkpatch sparse kernel-doc shellcheck registers-only abi man sphinx; do
		step "$check" selftests/lint.sh "$check"
	done
}

plan_model()
{
	step "model" selftests/model/run.sh full
}

plan_mutants()
{
	step "mutants" selftests/model/mutants.sh
}

plan_quick()
{
	selftests/vm/fetch.sh source >/dev/null
	programs tests torture

	step "model, quick" selftests/model/run.sh quick
	step "KUnit" selftests/kunit/run.sh
	step "kselftests on stock" $boot stock run.sh
	step "kselftests and brief torture on 6.12" $boot 6.12 'run.sh; torture.sh 1 3 3'
	# Only older kernels let us ask for more possible CPUs than QEMU has.
	step "over 256 possible CPUs" $boot -c 2 -p 300 stock '
		grep -qx 0-299 /sys/devices/system/cpu/possible && exec abi_test
		echo "ok 1 # SKIP this kernel ignores possible_cpus="'
	step "make install" selftests/install.sh destdir
	plan_lint
}

# machine NAME KERNEL [BOOT OPTION]...: the KUnit suites, the kselftests and the torture.
machine()
{
	local name=$1 kernel=$2 options=("${@:3}" -m 2048 -t 1800)

	seed=$((seed + 1))
	# Debian's kernels are built without KUnit.
	if [[ -e selftests/vm/config/$kernel.config ]]; then
		# insmod waits for the suites, and may take long enough to look hung.
		step "KUnit, $name" $boot "${options[@]}" \
			-k "kunit.enable=1 sysctl.kernel.hung_task_timeout_secs=0" "$kernel" '
			cat /sys/kernel/debug/kunit/tas_*/results >/tmp/all
			sed -n "s/^    ok/ok/p; s/^ *not ok/not ok/p" /tmp/all | grep .'
	fi
	step "kselftests and torture, $name" $boot "${options[@]}" -x "$results/$name" "$kernel" \
		"run.sh; torture.sh $seed ${TORTURE_SECONDS:-90} 200"
}

plan_all()
{
	local seed=${SEED:-0} kernel

	for kernel in debug kcsan arm64 clang rt 6.12; do
		selftests/vm/kernel.sh "$kernel" >/dev/null
	done
	programs tests torture
	programs ARCH=arm64 tests torture
	rm -rf "$results"

	step "clang" selftests/lint.sh clang
	machine debug debug
	machine kcsan kcsan
	machine rt rt
	machine 1-cpu debug -c 1
	machine 4-of-128 debug -c 128 -o 4
	machine arm64 arm64
	step "scaling" $boot -i -c 1 -m 2048 -t 900 6.12 scale
	step "totals" selftests/torture/totals.sh "$results"
}

plan_install()
{
	step "from the packages" selftests/install.sh packages
	step "from a clone" selftests/install.sh clone
}

mkdir -p "$BUILD/logs"
"plan_${1:?usage: check.sh quick|all|install|lint|model|mutants}"

for name in "${failures[@]}"; do
	say "FAILED: $name"
done
say "took $SECONDS s"
echo "$passed passed, $failed failed$( ((skipped == 0)) || echo ", $skipped skipped")"
((failed == 0))
