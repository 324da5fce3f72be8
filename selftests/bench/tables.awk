# SPDX-License-Identifier: GPL-2.0
# Write the manual's tables into "dir", and print the others.

function table(name, header) {
	out = dir "/bench-" name ".txt"
	printf ".. csv-table::\n   :header: %s\n\n", header >out
}

function printed_table(method, header) {
	out = "/dev/stdout"
	printf "\n%s\n   %s\n", method, header >out
}

# A row for each lock, and a column for each "FILE MEASURE" in the list.
function rows(locks, list, style,	lock, column, i, j, count, width, key) {
	count = split(locks, lock, " ")
	width = split(list, column, ",")
	for (i = 1; i <= count; i++) {
		printf "   %s", (lock[i] in label ? label[lock[i]] : lock[i]) >out
		for (j = 1; j <= width; j++) {
			key = column[j] " " lock[i]
			printf ",%s", (key in median ? cell(key, style) : "\\-") >out
		}
		print "" >out
	}
}

function cell(key, style,	lost) {
	if (style == "spread")
		return sprintf("%.2f (%.2f-%.2f)", median[key], low[key], high[key])
	if (style == "digits")
		return sprintf(median[key] < 10 ? "%.2f" : "%.0f", median[key])
	if (style == "KiB") {
		lost = key
		sub(/-bytes/, "-lost", lost)
		return sprintf("%.1f / %.1f", median[key] / 1024, median[lost] / 1024)
	}
	return sprintf(style, median[key])
}

# "FILE A-SUFFIX,FILE B-SUFFIX" for the measures "A B"
function columns(file, measures, suffix, prefix) {
	gsub(/[^ ]+/, "," file " " prefix "&" suffix, measures)
	gsub(/ ,/, ",", measures)
	return substr(measures, 2)
}

function by_count(hold) {
	return hold "2 " hold "4 " hold "8 " hold "32"
}

function latency_table(	i, names) {
	split(ours " " rivals, names)
	for (i in names)
		label[names[i]] = "takes and releases: " names[i]
	label["opening-tas"] = "opens and closes: tas"
	label["opening-flock"] = "opens and closes: flock"
	label["making-1024"] = "makes a lock with 1024 slots"
	table("latency", "the other process, median at 2 CPUs, p90, worst, median at 128 CPUs, p90, worst")
	rows(ours " " rivals " opening-tas opening-flock making-1024",
	     columns("instructions-2", "late late-p90", "-ns") ",most instructions-2 late-ns," \
	     columns("instructions-128", "late late-p90", "-ns") ",most instructions-128 late-ns", "%.0f")
	split("", label)
}

function making_rows(file) {
	rows("tas tas-ioctl tas-deterministic tas-throttled " rivals,
	     columns(file, "election new-name known-name file", "-ns"), "%.0f")
}

function manual_tables() {
	table("instructions", "lock, take and release, two in turn, failed try, hand-over")
	rows("floor tas tas-lease tas-ioctl tas-c++ tas-c++-lease tas-deterministic tas-throttled " rivals " mutex",
	     columns("instructions-6.12", "take-release in-turn failed-try hand-off", "-ns"), "%.0f")

	table("making-2", "at 2 CPUs, election, new name, known name, file")
	making_rows("instructions-2")

	table("looping-short-2", "short hold at 2 CPUs, 2 processes, 4, 8, 32")
	rows(loopers, columns("time-2", by_count("short"), "-flock"), "spread")

	table("looping-long-2", "long hold at 2 CPUs, 2 processes, 4, 8, 32")
	rows(loopers, columns("time-2", by_count("long"), "-flock"), "spread")

	table("waits", "lock, worst wait in µs: 8 processes, 32, 200, least share: 8, 32, 200")
	rows("tas tas-lease mutex", columns("waits-2", "8-max-us 32-max-us 200-max-us " \
	     "8-share 32-share 200-share", "", "crowd"), "digits")

	latency_table()

	table("sizes", "possible CPUs, 8, 64, 128, 1024, one-shot at 64")
	rows(ours, "memory-8 long-lived-bytes,memory-64 long-lived-bytes," \
	     "memory-128 long-lived-bytes,memory-1024 long-lived-bytes,memory-64 one-shot-bytes", "KiB")
}

function other_tables() {
	printed_table("Free locks and slots (emulated instructions). All but the first column take them with\n" \
		      "tas_lock_all(), and release them one by one. semop takes its two in one call.",
		      "lock, first of 8 slots, two locks, 2 of 8 slots, all 16, 10 of 1024, 100, 1000")
	rows("tas flock semop", columns("instructions-6.12",
	     "first-of-8 two-locks 2-of-8 writer 10-slots 100-slots 1000-slots", "-ns"), "%.0f")

	printed_table("Opening a lock, with 128 possible CPUs (emulated instructions).",
		      "lock, election, new name, known name, file")
	making_rows("instructions-128")

	printed_table("Throughput over flock's with the short hold, beside two busy processes.", "lock, 2 processes, 4, 8, 32")
	rows(loopers, columns("time-2", by_count("busy"), "-flock"), "spread")

	printed_table("Throughput over fcntl.flock()'s in Python, where each process loops on a with block.",
		      "lock, 2 processes, 8, 32")
	rows("tas.Lock tas.Lock-fair tas.FileLock tas.filelock filelock multiprocessing",
	     columns("python-2", "2 8 32", "-flock", "python"), "spread")

	printed_table("Throughput over the mutex's (emulated time).",
		      "lock, short hold: 2 processes, 4, 8, 32, long hold: 2, 4, 8, 32")
	rows("tas tas-lease tas-c++ tas-c++-lease", columns("time-2", by_count("short") " " by_count("long"), "-mutex"),
	     "spread")

	printed_table("Python (emulated instructions, median of 15 rounds), with Debian's filelock and then with a\n" \
		      "recent one. filelock polls every 50 ms, and a nanosecond of sleep counts as an instruction.\n" \
		      "tas.filelock does all of filelock's work, and also takes the tas lock.",
		      "lock, a with block, from a release to the next holder, the same two (recent)")
	rows("tas.Lock tas.FileLock tas.filelock filelock flock",
	     columns("instructions-0", "python python-next python-recent python-recent-next", "-ns"), "%.0f")

	printed_table("Running true(1) under a file's lock (emulated instructions).", "wrapper, in all")
	rows("tasctl flock", "instructions-0 command-ns", "%.0f")

	printed_table("Without a system call (native nanoseconds, median of 21 rounds, n = 2). After the lease come\n" \
		      "the algorithm files alone, three fenced stores, a bare exchange,\n" \
		      "and the mutex with trylock and with lock.",
		      "lock, take and release, at n = 128, failed try, 2 spinning")
	rows("tas-lease " ours " three-fences exchange mutex mutex-lock", "native-2 take-release-ns," \
	     "native-128 take-release-ns,native-2 failed-try-ns,native-2 spin2-ns", "%.1f")
}

END {
	loopers = "tas tas-lease tas-ioctl tas-c++ tas-c++-lease tas-fair flock OFD semop mutex"
	ours = "tas tas-deterministic tas-throttled"
	rivals = "flock OFD semop"
	manual_tables()
	other_tables()
}
