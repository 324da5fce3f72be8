#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What a reader of the paper runs: "make theorems", and scripts/play.sh.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=selftests/lib/tap.sh
. "$TOP/selftests/lib/tap.sh"

CASE_SECONDS=600
play=$TOP/scripts/play.sh

test_every_bound_holds_and_the_readme_quotes_them()
{
	local name figures figure rows=0

	"$TOP/selftests/model/theorems.sh" | tee said
	while IFS='|' read -r _ name _ figures; do
		for figure in $(tr -d , <<<"$figures" | grep -oE '[0-9]+([.][0-9]+)?'); do
			sed -n "/^${name:1:-1}:/,/^\$/p" said | grep -F ": $figure <="
		done
		rows=$((rows + 1))
	done < <(grep -E '^\| (Theorem|Corollary) ' "$TOP/README.md")
	same 6 $rows
}

test_the_manuals_run_is_told_as_it_shows()
{
	sed -n '/^ *\$ scripts.play.sh/,/^$/s/^ *//p' "$TOP/Documentation/algorithms.rst" | grep . >shown
	(cd "$TOP" && eval "$(sed -n '1s/^\$ //p' "$OLDPWD/shown")") | diff - <(sed 1d shown)
}

test_the_readmes_picture_is_a_run_of_this_code()
{
	"$play" sifter n=3 schedule=adversary output=svg | cmp - "$TOP/Documentation/figures/paper-run.svg"
}

test_each_object_can_be_told_and_drawn()
{
	local object

	for object in snapshot sifter one-shot long-lived; do
		exits 0 "$play" $object n=3 schedule=lockstep
		grep -E '^r (writes|reads)' out
		same 0 "$(grep -c 0x out)"
		exits 0 "$play" $object n=3 output=svg
		python3 -c 'import sys, xml.dom.minidom as d; d.parse(sys.stdin)' <out
		grep '>r<' out
	done
}

test_a_loser_is_told_which_rule_fired()
{
	local schedule rule

	while IFS='|' read -r schedule rule; do
		exits 0 "$play" sifter n=3 "schedule=$schedule"
		grep -m 1 loses out | grep -F "$rule"
	done <<-'EOF'
	p q p|compete: num(p, a) < num(q, a)
	p2 q p2|knockout: a ≠ sig
	p9 q2 p q5 p2|knockout: num((q, sig), b) ≥ 2
	EOF
	exits 0 "$play" long-lived n=8 spoil=1 script=tx repeat=20
	same 0 "$(grep -c 'loses$' out)"
}

test_dummy_reads_are_folded()
{
	exits 0 "$play" one-shot algorithm=throttled callers=1 schedule='p2 p- p112 p+'
	same 'p has made 112 dummy reads of S' "$(grep -A 1 -m 1 tails out | sed 1d)"
	# Nobody has written S by then, so it does not name p.
	same 0 "$(sed '/writes S/q' out | grep -c 'reads S')"
}

test_failed_scans_and_the_sweep_are_named()
{
	exits 0 "$play" long-lived algorithm=deterministic schedule=lockstep
	grep '^p reads .*S = q: .* the scan fails' out
	grep '^q writes cur = round 1, block 0: .* begins the sweep' out
	exits 0 "$play" snapshot script=s,0 schedule='q p7 q p'
	grep '^p reads component.0. .*: the collects differ' out
}

test_the_default_run_has_a_race_behind_the_door()
{
	exits 0 "$play" one-shot
	same 2 "$(grep -c 'writes front.door' out)"
	grep link0 out
}

test_help_may_follow_the_object()
{
	exits 0 "$play" sifter --help
	grep usage: out
}

test_a_seed_repeats_its_run()
{
	"$play" one-shot n=8 seed=5 >five
	"$play" one-shot n=8 seed=5 | cmp - five
	"$play" one-shot n=8 seed=6 >six
	exits 1 cmp five six
}

test_a_schedule_can_fix_the_coins()
{
	exits 0 "$play" one-shot algorithm=throttled callers=1 schedule='p2 p-'
	grep -m 1 tosses out | grep tails
	exits 0 "$play" one-shot algorithm=throttled callers=1 schedule='p2 p+'
	grep -m 1 tosses out | grep heads
}

test_the_table_has_a_row_for_each_n_and_seed()
{
	exits 0 "$play" one-shot algorithm=deterministic callers=1 n=2,8192 runs=2 output=csv
	same 'n,seed,wins,most_steps,registers 2,1,1,98,8 2,2,1,98,8 8192,1,1,2018,128 8192,2,1,2018,128' \
		"$(cut -d , -f 3,6-8,11 out | paste -sd ' ')"
}

test_the_adversary_reaches_the_bound()
{
	exits 0 "$play" sifter n=300 schedule=adversary output=csv
	same 200 "$(tail -n 1 out | cut -d , -f 7)"
}

test_bad_input_is_named()
{
	local words said

	while IFS='|' read -r words said; do
		# shellcheck disable=SC2086 # a list of words
		exits 2 "$play" $words
		grep -e "$said" err
	done <<-'EOF'
	queue|usage:
	sifter n=0|n is a number from 1 to 8192
	sifter n=2,x output=csv|not 'x'
	sifter n=2,3|need output=csv
	sifter callers=3|more callers than n
	sifter colour=red|cannot use 'colour=red'
	sifter output=png|not 'png'
	sifter schedule=pr|'r' in the schedule is no caller
	sifter schedule=p.p|p has finished
	sifter schedule=p+|p is not about to toss
	sifter schedule=adversery|is lockstep, random, bursty, adversary, strand or moves
	sifter n=8 schedule=strnad|not 'strnad'
	sifter n=12 output=svg|room for 11 callers
	sifter schedule=strand|only callers of long-lived
	one-shot schedule=adversary|the adversary needs
	one-shot algorithm=fast|not 'fast'
	one-shot script=tx|only the letters
	EOF
}

set +e
run_cases
