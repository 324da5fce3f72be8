# SPDX-License-Identifier: GPL-2.0
# Count the results in TAP, or in KTAP whose subtests are indented by four.
# Prints "PASSED FAILED SKIPPED VOID-BOOTS", and on stderr what is wrong.
#
# Nothing passes by omission. Every list of results needs a plan and must match
# it, there must be at least one result, and a skip fails unless its line matches
# the regular expression in the environment's EXPECTED_SKIPS.

BEGIN { deepest = 0 }

function wrong(text) {
	print "# harness: " text >"/dev/stderr"
	failed++
}

function begin_list(d) {
	is_open[d] = ++lists
	plan[d] = -1
	count[d] = highest[d] = is_ktap[d] = 0
	failed_before[d] = failed
}

function end_list(d) {
	if (!is_open[d])
		return
	is_open[d] = 0
	# KUnit gives no plan for a test's parameters. The test's own result ends them.
	if (plan[d] < 0 && !(is_ktap[d] && d > 1 && count[d]))
		wrong("a test printed no plan, and " count[d] " results")
	else if (plan[d] >= 0 && (count[d] != plan[d] || highest[d] != plan[d]))
		wrong("a test planned " plan[d] " results, and gave " count[d] ", up to number " highest[d])
}

function end_lists_below(d,	i) {
	for (i = deepest; i > d; i--)
		end_list(i)
}

function skip() {
	if (ENVIRON["EXPECTED_SKIPS"] != "" && $0 ~ ENVIRON["EXPECTED_SKIPS"])
		skipped++
	else
		wrong("this skip was not expected: " $0)
}

function result(is_ok, number,	has_subtests, failed_inside) {
	has_subtests = is_open[depth + 1]
	end_lists_below(depth)
	failed_inside = has_subtests && failed > failed_before[depth + 1]
	if (!is_open[depth])
		begin_list(depth)

	count[depth]++
	if (number < 1 || seen[is_open[depth], number]++)
		wrong("this result has no number of its own: " $0)
	if (number > highest[depth])
		highest[depth] = number

	if (!is_ok || toupper($0) ~ /# *(TODO|XFAIL|XPASS|TIMEOUT|ERROR)/)
		failed += !failed_inside
	else if (toupper($0) ~ /# *SKIP/ && !(has_subtests && plan[depth + 1] == 0))
		skip()
	else if (!has_subtests)
		passed++
}

{
	sub(/\r$/, "")
	match($0, /^ */)
	depth = int(RLENGTH / 4)
	$0 = substr($0, RLENGTH + 1)
	if (depth > deepest)
		deepest = depth
}

# boot.sh starts again. What failed has still failed.
/^# void boot/ {
	void++
	passed = skipped = 0
	split("", is_open)
}

/^K?TAP version|^# Subtest:|^1\.\.[0-9]/ {
	if (is_open[depth] && plan[depth] >= 0) {
		end_lists_below(depth)
		end_list(depth)
	}
	if (!is_open[depth])
		begin_list(depth)
}

/^KTAP version/ { is_ktap[depth] = 1 }

/^1\.\.[0-9]/ {
	plan[depth] = substr($1, 4) + 0
	if (!plan[depth] && toupper($0) ~ /# *SKIP/)
		skip()
	else if (!plan[depth])
		wrong("a test planned no results")
}

/^ok( |$)/ { result(1, $2 + 0) }
/^not ok( |$)/ { result(0, $3 + 0) }
/^Bail out!/ { wrong($0) }

END {
	for (depth = deepest; depth > 0; depth--)
		if (is_open[depth])
			wrong("subtests ended without a result")
	end_lists_below(-1)
	if (!(passed + failed + skipped))
		wrong("there was no result at all")
	print passed + 0, failed + 0, skipped + 0, void + 0
}
