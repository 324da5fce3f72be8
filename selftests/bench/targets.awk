# SPDX-License-Identifier: GPL-2.0
# Print each target with its verdict. Figures are emulated instructions, unless it says otherwise.

# A timed figure is a tie if the confidence interval of its median includes the limit.
function target(text, value, sense, limit, from, to,	result) {
	result = (sense == "at most" ? value <= limit + 0 : value >= limit + 0) ? "met" : "MISSED"
	if (to != "" && from < limit + 0 && to > limit + 0)
		result = "tie"
	printf "%-6s %s: %s%s, %s %s\n", result, text,
	       sprintf(value < 10 && value > -10 && value != int(value) ? "%.3f" : "%.5g", value),
	       (to == "" ? "" : sprintf(" (%.2f-%.2f)", from, to)), sense, limit
}

function figure(key) {
	if (!(key in median)) {
		print "nothing was measured for " key >"/dev/stderr"
		exit 1
	}
	return median[key]
}

function timed_target(text, key, sense, limit) {
	target(text, figure(key), sense, limit, low[key], high[key])
}

function count(file, measure, lock) {
	return figure("instructions-" file " " measure "-ns " lock)
}

# On 6.12: @lock over @other is at most @limit.
function ratio(text, measure, lock, other, limit) {
	target(text, count("6.12", measure, lock) / count("6.12", measure, other), "at most", limit)
}

function call_targets(	k, names) {
	ratio("tas_lock(1000) and tas_unlock() over the floor", "take-release", "tas", "floor", "1.22")
	ratio("A failed tas_try() over the floor", "failed-try", "tas", "floor", "1.16")
	ratio("Raw ioctls over the floor", "take-release", "tas-ioctl", "floor", "1.16")
	ratio("A failed raw try over the floor", "failed-try", "tas-ioctl", "floor", "1.10")
	target("flock over tas_lock(1000) and tas_unlock()",
	       count("6.12", "take-release", "flock") / count("6.12", "take-release", "tas"),
	       "at least", "1.55")
	split("take-release failed-try", names)
	for (k = 1; k <= 2; k++)
		target(names[k] ", 128 CPUs over 2",
		       count(128, names[k], "tas") / count(2, names[k], "tas"), "at most", "1.02")

	ratio("A lease over the robust mutex", "take-release", "tas-lease", "mutex", "0.5")
	timed_target("The same (native time)", "native-2 over-mutex tas-lease", "at most", "1")
	ratio("Two leases in turn over the floor", "in-turn", "tas-lease", "floor", "0.85")
	ratio("A hand-over with leases over one without", "hand-off", "tas-lease", "tas", "1.05")

	ratio("First of 8 slots over a counting semop", "first-of-8", "tas", "semop", "1")
	ratio("Two locks over two flocks", "two-locks", "tas", "flock", "1")
	ratio("2 of 8 slots over a semop that takes 2", "2-of-8", "tas", "semop", "1.5")
	target("1000 slots over 10 (k log k gives 300)",
	       count("6.12", "1000-slots", "tas") / count("6.12", "10-slots", "tas"), "at most", 300)
}

# Beside the filelock @version, whose figures are under @measure.
function python_targets(measure, version,	theirs) {
	theirs = count(0, measure, "filelock")
	target(version " over tas.Lock, on a free lock",
	       theirs / count(0, measure, "tas.Lock"), "at least", 2)
	target(version " over tas.FileLock, on a free lock",
	       theirs / count(0, measure, "tas.FileLock"), "at least", 1)
	target("tas.filelock over " version ", on a free lock",
	       count(0, measure, "tas.filelock") / theirs, "at most", "1.7")
	measure = measure "-next"
	target(version " over tas.filelock, to the next holder",
	       count(0, measure, "filelock") / count(0, measure, "tas.filelock"), "at least", 50)
}

function making_targets(	k, m, names, value, least, most) {
	target("A new name over flock on a file, 128 CPUs",
	       count(128, "new-name", "tas") / count(128, "new-name", "flock"), "at most", "2.8")
	target("The same with raw ioctls",
	       count(128, "new-name", "tas-ioctl") / count(128, "new-name", "flock"), "at most", "2.5")

	split("election new-name known-name file", names)
	for (k = 1; k <= 2; k++) {
		least = most = 0
		for (m = 1; m <= 4; m++) {
			value = count(cpus[k], names[m], "flock")
			least = !least || value < least ? value : least
			most = value > most ? value : most
		}
		target("flock's four columns, most over least, " cpus[k] " CPUs", most / least,
		       "at most", "1.01")
	}
}

function delay_targets(	k, m, names) {
	split("tas-deterministic tas-throttled searching-1024 making-1024", names)
	for (m = 1; m <= 4; m++)
		for (k = 1; k <= 2; k++)
			target("A real-time task's p90 delay beside " names[m] ", less that beside tas, " \
			       cpus[k] " CPUs",
			       count(cpus[k], "late-p90", names[m]) - count(cpus[k], "late-p90", "tas"),
			       "at most", 3000)

	split("opening-tas making-1024 searching-1024 taking-2048 queueing-1024", names)
	for (m = 1; m <= 5; m++)
		for (k = 1; k <= 2; k++)
			target("Its worst delay beside " names[m] ", " cpus[k] " CPUs",
			       figure("most instructions-" cpus[k] " late-ns " names[m]), "at most", 100000)
}

function queue_targets(	k, m, counts, locks) {
	split("8 32 200", counts)
	split("tas tas-lease", locks)
	for (k = 1; k <= 3; k++)
		for (m = 1; m <= 2; m++)
			target("The worst wait in ms, " locks[m] ", " counts[k] " processes",
			       figure("waits-2 crowd" counts[k] "-max-us " locks[m]) / 1000,
			       "at most", 2 * counts[k] + 20)
	ratio("A hand-over over semop's", "hand-off", "tas", "semop", "1")
	ratio("Its p99 wait over semop's", "hand-off-p99", "tas", "semop", "1")
	ratio("A hand-over, 10,000 waiters over 100", "queue", 10000, 100, "1.25")
	target("Wake-ups for each hand-over, 10,000 waiters",
	       figure("instructions-6.12 queue-wake-ups 10000"), "at most", 1)
	target("Times that a strict waiter is overtaken (median)", figure("time-2 overtaken tas-fair"), "at most", 0)
	target("The same with a signal at each release", figure("time-2 signalled tas-fair"), "at most", 0)
	target("The same with signals from a timer", figure("time-2 timed tas-fair"), "at most", 0)
}

# @lock over @other with @n processes, for the @hold and the figure that @other names.
function loop_target(hold, n, lock, other, sense, limit) {
	timed_target(lock " over " other ", " hold " hold, " n " processes (emulated time)",
		     "time-2 " hold n "-" other " " lock, sense, limit)
}

function time_targets(	m, counts, n) {
	split("2 4 8 32", counts)
	for (m = 1; m <= 4; m++) {
		n = counts[m]
		loop_target("short", n, "tas", "flock", "at least", "2.3")
		loop_target("short", n, "tas-lease", "mutex", "at least", n == 2 ? "0.7" : "1.15")
		loop_target("busy", n, "tas", "flock", "at least", "1.2")
		loop_target("long", n, "tas", "flock", "at least", "1.0")
		loop_target("long", n, "tas", "cpu-flock", "at most", "1.1")
		loop_target("long", n, "tas-lease", "mutex", "at least", "1.0")
	}
	timed_target("The algorithm over three fences (native time)", "native-2 over-fences tas",
		     "at most", "1.15")
}

function larger_kib(file, kind,	said, lost) {
	said = figure(file " " kind "-bytes tas")
	lost = figure(file " " kind "-lost tas")
	return sprintf("%.1f", (said > lost ? said : lost) / 1024) + 0
}

function space_and_step_targets(	n, k, steps, fewest, greatest, worst) {
	split("64 128 1024", n)
	for (k = 1; k <= 3; k++)
		target("KiB of a lock, " n[k] " CPUs", larger_kib("memory-" n[k], "long-lived"),
		       "at most", 8 + 160 * n[k] / 1024)
	target("KiB of a one-shot object, 64 CPUs", larger_kib("memory-64", "one-shot"), "at most", 3)

	fewest = 1e9
	for (k = 2; k <= 8192; k *= 2) {
		steps = figure("simulated-0 reset.steps " k)
		fewest = steps < fewest ? steps : fewest
		greatest = steps > greatest ? steps : greatest
		steps = figure("simulated-0 long-lived.spoilt.lockstep.mean " k)
		worst = steps > worst ? steps : worst
	}
	target("How much a reset's steps vary with n (simulated)", greatest - fewest, "at most", 3)
	target("Most steps with X spoilt, at the worst n (simulated)", worst, "at most", 80)
}

END {
	call_targets()
	python_targets("python", "Debian's filelock")
	python_targets("python-recent", "a recent filelock")
	making_targets()
	delay_targets()
	queue_targets()
	time_targets()
	space_and_step_targets()
}
