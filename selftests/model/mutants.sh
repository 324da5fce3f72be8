#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# mutants.sh [PATTERN]: plant each fault, or those that match, in a copy of the source.
# The checker must name it, and replay it. An algorithm file must also depart from its model.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

needs_if_first any proof
cd "$TOP/selftests/model"

# build DIR PROGRAM
build()
{
	make -s "SRC=$1/src" "OUT=$1/out" ALGORITHM_FLAGS=-w "$1/out/$2"
}

# disprove DIR 'Theorem N, RESULT: FAULT': print that result, if "theorems" says it is broken.
# If it gives a command to replay a fault, that must show one.
disprove()
{
	local said claim=${2%%,*} result=${2#*, } replay

	said=$(timeout 120 "$1/out/theorems" "${claim#* }") && return 1
	(($? == 1)) || return 1
	[[ $2 != *"only this claim" ]] || ! grep -E '^  (BROKEN|\?)' <<<"$said" | grep -qv "${result%%:*}" ||
		return 1
	read -ra replay < <(sed -n "/BROKEN ${result%%:*}/,\$ s/^ *replay: [^ ]*//p" <<<"$said")
	if [[ ${replay[*]} && ${replay[*]} != *=csv && $result != wait-free* ]]; then
		timeout 120 "$1/out/play" "${replay[@]}" &>/dev/null
		(($? == 1)) || return 1
	fi
	grep -m 1 "BROKEN ${result%%:*}" <<<"$said" | sed 's/^ */# /'
}

# hunt DIR FILE: print the first quick check of FILE that finds a fault.
# A crash or a hang is not a finding.
hunt()
{
	local args said replay subjects='[^d]'

	[[ $2 != device/* && $2 != tools/* ]] || subjects=device
	[[ $2 ]] || subjects=
	while read -ra args; do
		said=$(timeout 120 "$1/out/model" "${args[@]:2}") && continue
		(($? == 1)) || continue
		read -ra replay < <(sed -n 's/^# replay: //p' <<<"$said")
		said=$(grep '^# FAULT' <<<"$said")
		[[ $("${replay[@]}" | grep '^# FAULT') == "$said" ]] || continue
		echo "${said/FAULT/${args[1]}}"
		return 0
	done < <(grep -P "^quick\t\w+\t$subjects" plan)
	return 1
}

# depart DIR: print where the proofs' replay finds that the C departs from its model.
depart()
{
	local said

	said=$(python3 -B ../proof/main.py --replay "$1/out/model" --jobs 1) && return 1
	grep -m 1 'departs from its model' <<<"$said" | sed 's/^ */# /'
}

# catch DIR FILE ONLY: every check that covers FILE must find the fault. Without a FILE, any may.
catch()
{
	if [[ ! $2 ]]; then
		hunt "$1" "" || depart "$1"
	elif [[ $2 == device/* || $2 == tools/* || $3 ]]; then
		"${3:-hunt}" "$1" "$2"
	else
		hunt "$1" "$2" && depart "$1"
	fi
}

# one 'NUMBER<tab>LINE', in the directory of this xargs slot
one()
{
	local dir=$BUILD/mutant/$SLOT number name file function edit only finding check

	IFS=$'\t' read -r number name file function edit only <<<"$1"
	copy_module "$dir/src" ^tools/libtas/
	[[ ! $file ]] || "$TOP/selftests/model/mutate.sh" "$dir/src/$file" "$function" "$edit"
	if [[ $name =~ ^(Theorem|Corollary)\ [0-9], ]]; then
		build "$dir" theorems
		build "$dir" play
		check=(disprove "$dir" "$name")
	else
		build "$dir" model
		check=(catch "$dir" "$file" "$only")
	fi

	if finding=$("${check[@]}"); then
		[[ $file ]] || die "a fault with no mutant, which would catch them all: $finding"
		printf 'ok %d caught: %s\n%s\n' "$number" "$name" "$finding"
	elif [[ $file ]]; then
		echo "not ok $number survived: $name"
		return 1
	else
		echo "ok $number $name"
	fi
}

if [[ ${1:-} == --one ]]; then
	one "$2"
	exit
fi

mutants=$({ echo "no fault without a mutant"; grep '^[^#]' mutants; } | grep -e "${1:-.}")
rm -rf "$BUILD/mutant"
echo "1..$(wc -l <<<"$mutants")"
nl -w 1 <<<"$mutants" |
	xargs -d '\n' -n 1 -P "$(checker_jobs)" --process-slot-var=SLOT "$TOP/selftests/model/mutants.sh" --one
