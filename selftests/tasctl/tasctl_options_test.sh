#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# How tasctl reads its command line: times, repeated options, and names that are likely mistakes.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/tap.sh"
# shellcheck source=selftests/lib/tasctl_lib.sh
. "$HERE/tasctl_lib.sh"

# The longest time is 1000000000 s, so these pairs show each unit without a wait.
test_a_time_may_have_a_suffix()
{
	local option most

	for option in 'run -w' 'run --limit' 'run --limit 1d --kill-after' 'once --wait --timeout'; do
		for most in 1000000000s 16666666m 277777h 11574d; do
			# shellcheck disable=SC2086 # a subcommand and options
			exits 7 tasctl $option $most "$a" -c 'exit 7'
			# shellcheck disable=SC2086
			exits 64 tasctl $option $((${most%?} + 1))"${most##*[0-9]}" "$a" true
		done
	done
	tasctl rm "$a"
	exits 124 tasctl run --limit .001m --kill-after 0s "$a" sleep 1000
}

test_no_other_suffix_is_accepted()
{
	local time

	for time in s 5ms 5M 5w '5 m' 1h30m -1m infd ''; do
		exits 64 tasctl run -w "$time" "$a" true
		grep -q 's, m, h or d' err
	done
	exits 64 tasctl run --limit 0h "$a" true
	exits 64 tasctl once --wait 5m sync -- true
	grep -q -- '--timeout SECONDS' err
}

test_every_file_that_is_given_is_locked()
{
	local file

	for file in A B C; do
		exits 9 tasctl run --file A --file B --file=C tasctl run -n -E 9 --file $file true
		exits 9 tasctl run --file $file tasctl run -n -E 9 --file A --file B --file=C true
	done
	same 3 "$(tasctl run --file A --file B --file C -c 'cat /proc/$$/fdinfo/1?' |
		grep -c FLOCK)"
	exits 0 tasctl run --slots 2 --file A --file B tasctl run -n --slots 2 --file A true
	exits 1 tasctl run --slots 2 --file A --file B tasctl run -n --file B true
}

test_a_file_that_is_given_again_is_one_lock()
{
	local file

	ln -s B link
	for file in A B; do
		exits 9 tasctl run --file A --file ./A --file link --file B --file A \
			tasctl run -n -E 9 --file $file true
		rm A B
	done
	same 0,1 "$(tasctl run --slots 2 --take all --file A --file A -c 'echo $TAS_SLOT')"
	exits 9 tasctl run --file A --file B --and-file B tasctl run -n -E 9 --file B true
}

test_no_repeated_option_is_dropped_in_silence()
{
	exits 64 tasctl run "$a" -c 'touch ran' -c 'touch ran'
	grep -q 'give -c once' err
	exits 64 tasctl once "$a" -c 'touch ran' -c 'touch ran'
	exits 64 tasctl once --name "$a" --name "$b" touch ran
	exits 1 grep -e --and err
	exits 64 tasctl info --file A --file B
	[ ! -e ran ]

	exits 0 tasctl run --slots 2 --slots 3 --take 1 --take all "$a" -c 'echo $TAS_SLOT'
	same 0,1,2 "$(cat out)"
	grep -q -- "--slots is given twice; the last, '3'" err
	grep -q -- "--take is given twice; the last, 'all'" err

	exits 0 tasctl race -r 1 -i 1 -a throttled -a randomized
	same 'randomized, throttled,' "$(grep -o '^[a-z]*,' out | xargs)"
}

test_a_wrappers_defaults_can_be_overruled()
{
	exits 9 tasctl run --slots 1 --slots 1 "$a" -c \
		'tasctl run -w 1d -E 8 -w 0 -E 9 -o -o "$a" true'
	[ ! -s err ]
}

test_a_command_that_is_taken_for_the_name_is_refused()
{
	local empty='' words

	printf '#!/bin/sh\nfalse\n' >"$a"
	chmod +x "$a"
	PATH=$PATH:$PWD
	for words in run 'run -n' once 'once --wait'; do
		# shellcheck disable=SC2086 # the variable is to vanish
		exits 64 tasctl $words $empty -- "$a" touch ran
		grep -q "'$a' came after --, and so is the NAME" err
		[ ! -e ran ]
	done
	for words in "$a -- true" "$a true" "-- $b true" "--name $a -- true" "-c true -- $a"; do
		# shellcheck disable=SC2086 # several words
		exits 0 tasctl run $words
		same '' "$(cat err)"
	done
}

# refuses TEXT NAME: wherever a name is given.
refuses()
{
	local words

	for words in 'run -c :>ran' 'run -c :>ran --name' "run -c :>ran $b --and" 'once -c :>ran' info rm; do
		# shellcheck disable=SC2086 # several words
		exits 64 tasctl $words "$2"
		grep -qF -- "$1" err
		[ ! -e ran ]
	done
}

accepts()
{
	local words

	for words in 'run -c true' 'run -c true --name' "run -c true $b --and" 'once -c true' info rm; do
		# shellcheck disable=SC2086 # several words
		exits 0 tasctl $words "$1"
		[ ! -s err ]
	done
}

test_an_invisible_byte_is_refused()
{
	local cr option

	cr=$(printf '\r')
	refuses 'has a carriage return' "$a$cr"
	refuses 'has a carriage return' "$a$cr.lock"
	refuses 'has an invisible character' "$a$(printf '\t')"
	refuses 'a byte order mark' "$(printf '\357\273\277')$a"
	refuses 'a byte order mark' "$(printf '\377\376')$a"
	for option in '\302\240' '\302\255' '\342\200\213' '\342\200\257' '\343\205\244' \
		      '\357\270\217' '\363\240\204\200'; do
		# shellcheck disable=SC2059 # the escapes are for printf
		refuses 'has an invisible character' "$a$(printf "$option")x"
	done
	accepts "$a$(printf '\303\251\351')"
	refuses 'a space at one end' "$a "
	refuses 'a space at one end' " $a"
	for option in --file "$a --and-file"; do
		# shellcheck disable=SC2086 # a name and an option
		exits 64 tasctl run $option "L$cr" true
		grep -qF "'L\\x0d' has a carriage return" err
	done
	refuses 'create the file first' "./L$cr"
	[ ! -e "L$cr" ]
	touch "L$cr"
	exits 0 tasctl run "./L$cr" true
}

test_an_escape_that_tasctl_would_not_print_is_refused()
{
	refuses "the name would be '${a}mnt-a-b'" "${a}mnt-a\\x2db"
	refuses "the name would be '$a b'" "$a\\x20b"
	refuses "the name would be '${a}ä'" "$a\\xc3\\xa4"
	refuses "the name would be '.$a'" "\\x2e$a"
}

test_a_name_as_tasctl_prints_it_is_accepted()
{
	local name

	for name in "$a b" "${a}ä" "$a\\b" "$a\\x0d" "$a\\x20" "\\x2d$a" "\\x2f$a\\x2fb" "$a\\x5cx2db" \
		    "$a\\xff" "$a\\xe2\\x80\\xae"; do
		accepts "$name"
	done
}

test_a_command_or_a_file_that_cannot_be_used_gets_its_errno()
{
	local subcommand path

	touch plain
	for subcommand in run once; do
		exits 127 tasctl $subcommand "$a" "$(printf 'no\033such')"
		same "tasctl: cannot run 'no\\x1bsuch': No such file or directory" "$(cat err)"
		exits 126 tasctl $subcommand "$a" ./plain
		same "tasctl: cannot run './plain': Permission denied" "$(cat err)"
		tasctl rm -f "$a"
	done
	ln -s absent/ link
	for path in no/such absent/ absent// link ''; do
		exits 66 tasctl run --file "$path" true
		same "tasctl: cannot open '$path': No such file or directory" "$(cat err)"
	done
	exits 0 tasctl run -p --file /proc/self/ns/mnt true
}

test_each_option_has_its_long_name()
{
	exits 9 tasctl run --exclusive --close "$a" tasctl run --nonblock --conflict-exit-code 9 "$a" true
	exits 3 tasctl once --close "$a" -c 'exit 3'
	exits 0 tasctl rm --force --json "$a"
	exits 0 tasctl race --processes 2 --rounds 2 --increments 2 --algorithm randomized
}

run_cases
