#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# one.sh PROGRAM[:CASE]: build what that test needs, and run it as "make check" would.
#
# PROGRAM is the name of a test's file, with or without its suffix; or "kunit" or "model".

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

[[ ${1:-} =~ ^([[:alnum:]_.-]+)(:([][[:alnum:]_.-]+))?$ ]] || die "'${1:-}' is not PROGRAM[:CASE]"
program=${BASH_REMATCH[1]} case=${BASH_REMATCH[3]}
bin=$BUILD/bin-amd64
cd "$TOP/selftests"

# in_guest 'MAKE TARGETS' 'BOOT OPTIONS' COMMAND...
in_guest()
{
	# shellcheck disable=SC2086 # lists of words
	quietly "$BUILD/programs.log" make -C vm "-j$(nproc)" scripts tasctl $1
	# shellcheck disable=SC2086
	vm/boot.sh -b "$bin" $2 stock "run-tests $(printf '"%s" ' "${@:3}")"
}

case $program in
model)	exec model/model.sh "${case:-quick}" ;;
kunit)	exec kunit/kunit.sh --raw_output=kunit "*.${case:-*}" ;;
esac

stem=${program%.*}
file=$(find {device,libtas,tasctl,destructive,counted,cxx,python,kunit,harness,vm} -maxdepth 2 \
	    -type f -name "${stem%32}.*" | grep -E '(_test\.|/test[_-]|/times\.py|completion|symbols)' | sed -n 1p) ||
	die "there is no test called '$program' in selftests"
# A case of a C test may also be a fixture, a variant, or all three as its result names it.
select=${case:+"-t $case -v $case -f $case -r $case"}

case $file in
harness/* | vm/* | */completion.sh | */symbols.sh)
	[[ $stem != test-harness ]] || make -s -C vm "-j$(nproc)"
	"$file" ${case:+-t "$case"} ;;
kunit/*)
	kunit/kunit.sh --raw_output=kunit "$(sed -n 's/^\t.name = "\(.*\)",/\1/p' "$file").${case:-*}" ;;
counted/*.py)
	in_guest '' '-i -c 2 -P' "python3 -m pytest /python/$stem.py${case:+::$case}" ;;
*.py)
	in_guest "$bin/holder" '-c 2 -P' "python3 -m pytest /python/${file#python/}${case:+::$case}" ;;
counted/*)
	in_guest "$bin/$stem" '-i -c 2 -m 2048 -t 900' "$stem $select" ;;
*/languages_test.sh)
	in_guest 'examples cxx' '-z -P' "$stem.sh ${case:+-t $case}" ;;
destructive/*.sh)
	in_guest examples -z "$stem.sh ${case:+-t $case}" ;;
*.sh)
	in_guest "kselftest/$stem.sh" -z "$stem.sh ${case:+-t $case}" ;;
destructive/* | cxx/*)
	in_guest "$bin/$stem" -z "$stem $select" ;;
*)
	in_guest "kselftest/$stem" -z "$stem $select" ;;
esac
