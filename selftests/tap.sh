# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# TAP for shell tests: each function test_* is a case, and any failed command fails it.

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
		usleep 50000
	done
}

# run_cases [FUNCTION]...: those are cases too.
run_cases()
{
	local cases name number=0 failed=0 dir

	cases=$(sed -n 's/^\(test_[a-z_0-9]*\)()$/\1/p' "$0"; printf '%s\n' "$@")
	echo "TAP version 13"
	echo "1..$(echo "$cases" | wc -l)"
	for name in $cases; do
		number=$((number + 1))
		dir=$(mktemp -d)
		# Not as a condition, where the shell would ignore -e.
		(set -e; cd "$dir"; "$name") >"$dir.log" 2>&1
		case $? in
		0) echo "ok $number $name" ;;
		*) sed 's/^/# /' "$dir.log"; echo "not ok $number $name"; failed=1 ;;
		esac
		rm -rf "$dir" "$dir.log"
	done
	return $failed
}
