# SPDX-License-Identifier: GPL-2.0
# Turn bench.sh's files into tables in "dir". A key is "FILE MEASURE LOCK".

function table(name, header) {
	out = dir "/bench-" name ".txt"
	printf ".. csv-table::\n   :header: %s\n\n", header >out
}

# A row for each lock, and a column for each "FILE MEASURE" in the list.
function rows(locks, list, style,	lock, column, i, j, count, width, key) {
	count = split(locks, lock, " ")
	width = split(list, column, ",")
	for (i = 1; i <= count; i++) {
		printf "   %s", lock[i] >out
		for (j = 1; j <= width; j++) {
			key = column[j] " " lock[i]
			printf ",%s", (key in median ? cell(key, style) : "\\-") >out
		}
		print "" >out
	}
}

function cell(key, style,	lost) {
	if (style == "spread")
		return sprintf("%.2f (%.2f-%.2f)", median[key], least[key], most[key])
	if (style == "KiB") {
		lost = key
		sub(/-bytes/, "-lost", lost)
		return sprintf("%.1f / %.1f", median[key] / 1024, median[lost] / 1024)
	}
	return sprintf(style, median[key])
}

# A figure that differs from round to round is a tie if the rounds fall on both sides of the limit.
function target(text, value, sense, limit, low, high,	result) {
	result = (sense == "at most" ? value <= limit + 0 : value >= limit + 0) ? "met" : "**missed**"
	if (high != "" && low < limit + 0 && high > limit + 0)
		result = "tie"
	printf "   \"%s\",%s %s,%s%s,%s\n", text, sense, limit,
	       sprintf(value < 10 && value > -10 && value != int(value) ? "%.3f" : "%.5g", value),
	       (high == "" ? "" : sprintf(" (%.2f-%.2f)", low, high)), result >out
}

function figure(key) {
	if (!(key in median)) {
		print "bench.awk: nothing was measured for " key >"/dev/stderr"
		exit 1
	}
	return median[key]
}

function timed_target(text, key, sense, limit) {
	target(text, figure(key), sense, limit, least[key], most[key])
}

function instructions(file, measure, lock) {
	return figure("instructions-" file " " measure "-ns " lock)
}

# "FILE A-SUFFIX,FILE B-SUFFIX" for the measures "A B"
function columns(file, measures, suffix) {
	gsub(/[^ ]+/, "," file " &" suffix, measures)
	gsub(/ ,/, ",", measures)
	return substr(measures, 2)
}

function instruction_targets(	pair, miss, k, names, titles) {
	pair = instructions("6.12", "take-release", "tas")
	miss = instructions("6.12", "failed-try", "tas")
	target("Take and release (instructions)", sprintf("%.0f", pair) + 0, "at most", 1363)
	target("Take and release over the floor (instructions)",
	       pair / instructions("6.12", "take-release", "floor"), "at most", "1.15")
	target("flock over take and release (instructions)",
	       instructions("6.12", "take-release", "flock") / pair, "at least", "1.55")
	target("Failed try over the floor (instructions)",
	       miss / instructions("6.12", "failed-try", "floor"), "at most", "1.10")

	split("take-release failed-try", names)
	split("Take and release,Failed try", titles, ",")
	for (k = 1; k <= 2; k++)
		target(titles[k] ", 128 CPUs over 2 (instructions)",
		       instructions(128, names[k], "tas") / instructions(2, names[k], "tas"),
		       "at most", "1.02")

	split("new-lock new-name", names)
	split("New lock,New name", titles, ",")
	for (k = 1; k <= 2; k++)
		target(titles[k] " over flock on a file, 128 CPUs (instructions)",
		       instructions(128, names[k], "tas") / instructions(128, "new-lock", "flock"),
		       "at most", "2.5")

	split("deterministic throttled", names)
	for (k = 1; k <= 2; k++)
		target("A real-time task's further delay beside " names[k] ", 128 CPUs (instructions)",
		       instructions(128, "late-p90", "tas-" names[k]) - \
		       instructions(128, "late-p90", "tas"), "at most", 3000)
}

function queue_and_slot_targets(	k) {
	# 1317 was measured in the same way on the code without a queue or slots.
	target("What the queue and slots add to a take and release (instructions)",
	       sprintf("%.0f", instructions("6.12", "take-release", "tas")) - 1317, "at most", 5)
	target("First of 8 slots over a counting semop (instructions)",
	       instructions("6.12", "first-of-8", "tas") / instructions("6.12", "first-of-8", "semop"),
	       "at most", "1")
	target("Fair hand-off over semop's (instructions)",
	       instructions("6.12", "hand-off", "tas-fair") / instructions("6.12", "hand-off", "semop"),
	       "at most", "1")
	target("Its p99 wait over semop's (instructions)",
	       instructions("6.12", "hand-off-p99", "tas-fair") / \
	       instructions("6.12", "hand-off-p99", "semop"), "at most", "1")
	timed_target("The same (emulated time)", "time-2 p99-over-semop tas-fair", "at most", "1")
	target("Fair hand-off, 10,000 waiters over 100 (instructions)",
	       instructions("6.12", "queue", 10000) / instructions("6.12", "queue", 100),
	       "at most", "1.25")
	target("Wake-ups for each hand-over, 10,000 waiters",
	       figure("instructions-6.12 queue-wake-ups 10000"), "at most", 1)
	target("Times that a fair waiter is overtaken (median)", figure("time-2 overtaken tas-fair"),
	       "at most", 0)
	target("A real-time task's further delay beside searching 1024 slots, 128 CPUs (instructions)",
	       instructions(128, "late-p90", "searching-1024") - instructions(128, "late-p90", "tas"),
	       "at most", 3000)
	for (k = 1; k <= 2; k++)
		target("The same beside making them, over making single locks, " cpus[k] " CPUs",
		       instructions(cpus[k], "late-p90", "making-1024") - \
		       instructions(cpus[k], "late-p90", "making-locks"), "at most", 3000)
}

function time_targets(	m, k, names, titles) {
	split("spin2 spin4 handoff", names)
	split("2 spinning,4 spinning,Hand-off", titles, ",")
	for (m = 1; m <= 3; m++)
		for (k = 1; k <= 2; k++)
			timed_target(titles[m] " over the best rival, " cpus[k] " CPUs (emulated time)",
				     "time-" cpus[k] " " names[m] "-ratio tas", "at least", "1")
	if ("native-2 tas-over tas-1.0.0" in median)
		timed_target("Take and release over version 1.0.0 (native time)",
			     "native-2 tas-over tas-1.0.0", "at most", "1")
	else
		print "   Take and release over version 1.0.0,at most 1,needs git history,not run" >out
	timed_target("Take and release over three fences (native time)",
		     "native-2 tas-over three-fences", "at most", "1.15")
}

function larger_kib(file, kind,	said, lost) {
	said = figure(file " " kind "-bytes tas")
	lost = figure(file " " kind "-lost tas")
	return sprintf("%.1f", (said > lost ? said : lost) / 1024) + 0
}

function space_and_step_targets(	n, k, steps, low, high, worst) {
	split("64 128 1024", n)
	for (k = 1; k <= 3; k++)
		target("KiB of a lock, " n[k] " CPUs", larger_kib("memory-" n[k], "long-lived"),
		       "at most", 8 + 160 * n[k] / 1024)
	target("KiB of a one-shot object, 64 CPUs", larger_kib("memory-64", "one-shot"), "at most", 3)

	low = 1e9
	for (k = 2; k <= 8192; k *= 2) {
		steps = figure("simulated-0 reset.steps " k)
		low = steps < low ? steps : low
		high = steps > high ? steps : high
		steps = figure("simulated-0 long-lived.spoilt.lockstep.mean " k)
		worst = steps > worst ? steps : worst
	}
	target("How much a reset's steps vary with n (simulated)", high - low, "at most", 0)
	target("Most steps with X spoilt, at the worst n (simulated)", worst, "at most", 70)
}

!/^#/ {
	key = substr(FILENAME, 3) " " $1 " " $2
	median[key] = $3
	least[key] = $4
	most[key] = median["most " key] = $5
}

END {
	ours = "tas tas-deterministic tas-throttled"
	all = ours " tas-fair flock OFD semop eventfd mutex"
	split("2 128", cpus)

	table("instructions", "lock, take and release, failed try, hand-off, sleeps in it")
	rows("floor " all, columns("instructions-6.12", "take-release failed-try hand-off", "-ns") \
	     ",instructions-6.12 hand-off-sleeps", "%.0f")

	for (k = 1; k <= 2; k++) {
		table("making-" cpus[k], "at " cpus[k] " CPUs, election, new lock, new name, " \
		      "known name, take and release")
		rows(ours " flock OFD semop eventfd mutex", columns("instructions-" cpus[k],
				  "election new-lock new-name known-name take-release", "-ns"), "%.0f")

		table("contended-" cpus[k], "at " cpus[k] " CPUs, 2 spinning, 4 spinning, hand-off")
		rows(all, columns("time-" cpus[k], "spin2 spin4 handoff", "-ratio"), "spread")
	}

	table("latency", "beside, median, p90, median at 128 CPUs, p90")
	rows(ours " flock OFD semop making-locks making-1024 searching-1024",
	     columns("instructions-2", "late late-p90", "-ns") "," \
	     columns("instructions-128", "late late-p90", "-ns"), "%.0f")

	table("waits", "lock, p50, p99, longest, p50 at 128 CPUs, p99, longest")
	rows(all, columns("time-2", "handoff-p50 handoff-p99", "-us") ",most time-2 handoff-max-us," \
	     columns("time-128", "handoff-p50 handoff-p99", "-us") ",most time-128 handoff-max-us",
	     "%.0f")

	table("overtaking", "lock, times overtaken, most, wait, longest")
	rows("tas tas-fair flock OFD semop", "time-2 overtaken,most time-2 overtaken," \
	     "time-2 overtaken-us,most time-2 overtaken-us", "%.0f")

	table("queue", "fair waiters, instructions for each hand-off, wake-ups for each")
	rows("100 1000 10000", "instructions-6.12 queue-ns,instructions-6.12 queue-wake-ups", "%.0f")

	table("counting", "for 8 holders, take and release")
	rows("tas semop", "instructions-6.12 first-of-8-ns", "%.0f")

	table("native", "lock, take and release, at n = 128, failed try, 2 spinning")
	rows(ours " tas-1.0.0 three-fences exchange ck mutex", "native-2 take-release-ns," \
	     "native-128 take-release-ns,native-2 failed-try-ns,native-2 spin2-ns", "%.1f")

	table("sizes", "possible CPUs, 8, 64, 128, 1024, one-shot at 64")
	rows(ours, "memory-8 long-lived-bytes,memory-64 long-lived-bytes," \
	     "memory-128 long-lived-bytes,memory-1024 long-lived-bytes,memory-64 one-shot-bytes", "KiB")

	table("targets", "default algorithm, target, measured, result")
	instruction_targets()
	queue_and_slot_targets()
	time_targets()
	space_and_step_targets()
}
