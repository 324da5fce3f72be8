# SPDX-License-Identifier: GPL-2.0
# Print each target with its verdict. Figures are emulated instructions, unless it says otherwise.

# A timed figure is a tie if the confidence interval of its median includes the limit.
function target(text, value, sense, limit, from, to,	result) {
	result = (sense == "at most" ? value <= limit + 0 : value >= limit + 0) ? "met" : "MISSED"
	if (to != "" && from < limit + 0 && to > limit + 0)
		result = "tie"
	missed += result == "MISSED"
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

# @lock over @other is at most @limit.
function ratio(text, file, measure, lock, other, limit) {
	target(text, count(file, measure, lock) / count(file, measure, other), "at most", limit)
}

# @lock over @other with @n processes, for the @hold and the figure that @other names.
function loop_target(hold, n, lock, other, sense, limit) {
	timed_target(lock " over " other ", " hold " hold, " n " processes (emulated time)",
		     "time-2 " hold n "-" other " " lock, sense, limit)
}

function worst_delay(	key, worst) {
	for (key in median)
		if (key ~ /^most .* late-ns .*(tas|making)/ && median[key] > worst + 0)
			worst = median[key]
	return worst
}

function kib(n) {
	return sprintf("%.1f", figure("memory-" n " long-lived-lost tas") / 1024) + 0
}

function goals(	k, counts) {
	ratio("A take and release over flock's", "6.12", "take-release", "tas", "flock", "0.67")
	ratio("The same over the floor", "6.12", "take-release", "tas", "floor", "1.22")
	ratio("A failed try over flock's", "6.12", "failed-try", "tas", "flock", "0.67")
	ratio("C++ over C", "6.12", "take-release", "tas-c++", "tas", "1.1")
	target("128 CPUs over 2", count(128, "take-release", "tas") / count(2, "take-release", "tas"),
	       "at most", "1.03")
	ratio("A lease over the robust mutex", "6.12", "take-release", "tas-lease", "mutex", "0.5")
	timed_target("The same (native time)", "native-2 over-mutex tas-lease", "at most", "1")
	ratio("A hand-over over flock's", "6.12", "hand-off", "tas", "flock", "1")
	ratio("First of 8 slots over a counting semop", "6.12", "first-of-8", "tas", "semop", "1")
	ratio("Two locks over two flocks", "6.12", "two-locks", "tas", "flock", "1")
	ratio("tas.Lock over Debian's filelock, on a free lock", 0, "python", "tas.Lock", "filelock", "1")
	ratio("tas.filelock over a recent filelock, to the next holder", 0, "python-recent-next",
	      "tas.filelock", "filelock", "0.1")
	target("A real-time task's worst delay", worst_delay(), "at most", 100000)

	split("8 32 200", counts)
	for (k in counts)
		target("The worst wait in ms, " counts[k] " processes",
		       figure("waits-2 crowd" counts[k] "-max-us tas") / 1000, "at most", 2 * counts[k] + 20)
	for (k = 2; k <= 32; k *= 4) {
		loop_target("short", k, "tas", "flock", "at least", "2.3")
		loop_target("long", k, "tas", "flock", "at least", "1")
		loop_target("busy", k, "tas", "flock", "at least", "1")
		loop_target("long", k, "tas", "cpu-flock", "at most", "1.1")
	}
	loop_target("short", 8, "tas-lease", "mutex", "at least", "1.15")
}

# Each is under "Where others win" in performance.rst, and must not get worse.
function gaps() {
	loop_target("short", 8, "tas", "mutex", "at least", "0.3")
	loop_target("long", 8, "tas-lease", "mutex", "at least", "0.5")
	loop_target("short", 8, "tas-fair", "flock", "at least", "0.06")
	ratio("2 of 8 slots over a semop that takes 2", "6.12", "2-of-8", "tas", "semop", "1.55")
	ratio("tas.Lock over fcntl.flock(), on a free lock", 0, "python", "tas.Lock", "flock", "5")
	ratio("tas.FileLock over Debian's filelock", 0, "python", "tas.FileLock", "filelock", "1.6")
	ratio("tas.filelock over Debian's filelock", 0, "python", "tas.filelock", "filelock", "3.5")
	timed_target("tas.Lock over fcntl.flock(), 8 processes (emulated time)",
		     "python-2 python8-flock tas.Lock", "at least", "0.2")
	ratio("tasctl over flock(1)", 0, "command", "tasctl", "flock", "1.4")
	ratio("Opening a name over opening a file for flock", 2, "new-name", "tas", "flock", "2.1")
	ratio("Opening a file's lock over the same", 2, "file", "tas", "flock", "3.3")
	timed_target("The algorithm over three fences (native time)", "native-2 over-fences tas",
		     "at most", "1.25")
	target("KiB of a lock, 64 CPUs", kib(64), "at most", "11.5")
	target("KiB of a lock, 128 CPUs", kib(128), "at most", "16.8")
	target("KiB of a lock, 1024 CPUs", kib(1024), "at most", "101.5")
}

END {
	goals()
	gaps()
	exit missed > 0
}
