# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted code is for an inner shell
# TAP for shell tests. Each function whose name begins with "test" and an underscore is a
# case. It runs in a directory of its own, and any command that fails there fails it.
# With the arguments "-t CASE", the script runs only that one.

ONLY_CASE=
[ "${1:-}" != -t ] || ONLY_CASE=test_${2#test_}

# Programs that were built beside the test come first.
HERE=$(cd "$(dirname "$0")" && pwd)
PATH=$HERE:$PWD:$PATH

# exits STATUS COMMAND...: its output is left in the files out and err.
exits()
{
	local want="$1" got=0

	shift
	"$@" >out 2>err || got=$?
	[ "$got" = "$want" ] || { echo "status $got, not $want, from: $*"; cat err; return 1; }
}

same()
{
	[ "$1" = "$2" ] || { printf 'expected: %s\ngot:      %s\n' "$1" "$2"; return 1; }
}

await()
{
	local tries=600

	until "$@"; do
		tries=$((tries - 1))
		[ $tries -gt 0 ] || { echo "never came true: $*"; return 1; }
		sleep 0.05
	done
}

# skip REASON: end this case.
skip()
{
	echo "$1" >"$case_dir.skip"
	exit 0
}

# skip_all REASON: end the script, with kselftest's status for that.
skip_all()
{
	echo "1..0 # SKIP $1"
	exit 4
}

# However they are laid out, and even if the shell has not come to them yet.
defined_cases()
{
	grep -oE '(function[[:space:]]+test_[[:alnum:]_]*|\btest_[[:alnum:]_]*[[:space:]]*\([[:space:]]*\))' "$0" |
		grep -oE 'test_[[:alnum:]_]*'
}

# after_case DIR: a script may define its own.
after_case()
{
	:
}

# For a watchdog: kill the case whose number is in the file $1, unless that ends first.
WATCH='trap "kill \$! 2>/dev/null; exit" TERM; sleep "$2" & wait
	echo "timed out after $2 s"; kill -9 "$(cat "$1")"'

run_cases()
{
	local cases twice name number=0 failed=0 case_dir status watchdog

	cases=$(defined_cases | grep -xe "${ONLY_CASE:-.*}")
	twice=$(echo "$cases" | sort | uniq -d)
	echo "TAP version 13"
	[ "$cases" ] || { echo "Bail out! there is no case $ONLY_CASE"; return 1; }
	[ ! "$twice" ] || { echo "Bail out! defined twice: $twice"; return 1; }

	echo "1..$(echo "$cases" | wc -l)"
	for name in $cases; do
		number=$((number + 1))
		case_dir=$(mktemp -d) || return
		sh -c "$WATCH" - "$case_dir.pid" "${CASE_SECONDS:-120}" >>"$case_dir.log" 2>&1 &
		watchdog=$!
		# Not as a condition, where the shell would ignore -e.
		(set -e; sh -c 'echo $PPID' >"$case_dir.pid"; cd "$case_dir"; "$name") >>"$case_dir.log" 2>&1
		status=$?
		after_case "$case_dir" >/dev/null 2>&1
		kill $watchdog 2>/dev/null
		if [ $status != 0 ]; then
			sed 's/^/# /' "$case_dir.log"
			echo "not ok $number $name"
			failed=1
		elif [ -e "$case_dir.skip" ]; then
			echo "ok $number $name # SKIP $(cat "$case_dir.skip")"
		else
			echo "ok $number $name"
		fi
		rm -rf "$case_dir" "$case_dir.log" "$case_dir.skip" "$case_dir.pid"
	done
	return $failed
}
