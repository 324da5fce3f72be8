#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # names that must not be expanded
# Bash completion, with a stand-in for tasctl: a guest has no bash.

# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=tools/cli/tasctl.bash
. "$HERE/../../tools/cli/tasctl.bash"

tasctl()
{
	[[ $* == 'list --names' ]] && printf '%s\n' backup 'big job' '$(touch pwned)'
}

# offers EXPECTED WORD...: for the last word.
offers()
{
	COMP_WORDS=(tasctl "${@:2}")
	COMP_CWORD=$(($# - 1))
	_tasctl tasctl || :
	same "$1" "${COMPREPLY[*]}"
}

test_commands_and_options()
{
	offers 'run rm race' r
	offers '--slots' run --s
	offers '--all' list --a
}

test_names_that_exist()
{
	offers 'backup big\ job' info b
	offers 'big\ job' run -n -w 5 big
	offers 'backup' once --wait ba
	offers 'backup' run job --and ba
	offers 'backup' run --limit 5 --take all ba
	offers 'backup' rm -f other ba
}

test_no_names_where_none_belongs()
{
	offers '' run --file b
	offers '' run -w b
	offers '' run --and-file b
	offers '' info backup b
	offers '' run backup -- ls b
	offers 'tasctl' run backup -- tasctl
}

test_the_suffixes_of_a_time()
{
	offers '5s 5m 5h 5d' run job --limit 5
	offers '.5s .5m .5h .5d' once --wait --timeout .5
	offers '' once --wait 5
	offers '' run --slots 5
}

test_options_after_each_file()
{
	offers '--file' run --file a --file b --f
}

test_a_name_stays_text()
{
	offers 'backup big\ job \$\(touch\ pwned\)' rm ''
	[[ ! -e pwned ]]
}

PATH=/usr/bin:/bin run_cases
