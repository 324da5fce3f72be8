# SPDX-License-Identifier: GPL-2.0
# Turn run.sh's files into tables in "dir". A key is "FILE MEASURE LOCK".

function table(name, header) {
	out = dir "/bench-" name ".txt"
	printf ".. csv-table::\n   :header: %s\n\n", header >out
}

# A row for each lock, and a column for each "FILE MEASURE" in the list.
function rows(locks, columns, style,	lock, column, i, j, count, width, key) {
	count = split(locks, lock, " ")
	width = split(columns, column, ",")
	for (i = 1; i <= count; i++) {
		printf "   %s", lock[i] >out
		for (j = 1; j <= width; j++) {
			key = column[j] " " lock[i]
			printf ",%s", (key in median ? cell(key, style) : "\\-") >out
		}
		print "" >out
	}
}

function cell(key, style) {
	if (style == "spread")
		return sprintf("%.2f (%.2f-%.2f)", median[key], least[key], most[key])
	if (style == "KiB")
		return sprintf("%.1f", median[key] / 1024)
	return sprintf(style, key ~ /max-us/ ? most[key] : median[key])
}

function target(text, value, sense, limit) {
	printf "   \"%s\",%s %s,%.3f,%s\n", text, sense, limit, value,
	       ((sense == "at most" ? value <= limit + 0 : value >= limit + 0) ? "met" : "**missed**") >out
}

function instructions(n, measure, lock) {
	return median["instructions-" n " " measure "-ns " lock]
}

!/^#/ {
	key = substr(FILENAME, 3) " " $1 " " $2
	median[key] = $3
	least[key] = $4
	most[key] = $5
}

END {
	ours = "randomized deterministic throttled"
	all = ours " flock OFD semop eventfd mutex"
	split("2 128", cpus)

	table("instructions", "lock, take and release, at 128 CPUs, failed try, at 128 CPUs, " \
	      "election, at 128 CPUs, new lock, at 128 CPUs, hand-off")
	split("take-release failed-try create-elect create-lock", measures)
	for (k = 1; k <= 4; k++)
		list = list (k > 1 ? "," : "") "instructions-2 " measures[k] "-ns,instructions-128 " \
		       measures[k] "-ns"
	rows("floor " all, list ",instructions-2 hand-off-ns", "%.0f")

	for (k = 1; k <= 2; k++) {
		file = "time-" cpus[k]
		table("contended-" cpus[k], "at " cpus[k] " CPUs, 2 spinning, 4 spinning, hand-off")
		rows(all, file " spin2-ratio," file " spin4-ratio," file " handoff-ratio", "spread")
	}

	table("waits", "lock, p50, p99, longest, p50 at 128 CPUs, p99, longest")
	rows(all, "time-2 handoff-p50-us,time-2 handoff-p99-us,time-2 handoff-max-us," \
	     "time-128 handoff-p50-us,time-128 handoff-p99-us,time-128 handoff-max-us", "%.0f")

	table("native", "lock, take and release, at n = 128, failed try, 2 spinning")
	rows(ours " three-fences exchange ck mutex", "native-2 take-release-ns," \
	     "native-128 take-release-ns,native-2 failed-try-ns,native-2 spin2-ns", "%.1f")

	table("sizes", "possible CPUs, 2, 8, 64, 128, one-shot at 64")
	rows(ours, "sizes-2 long-lived-bytes,sizes-8 long-lived-bytes,sizes-64 long-lived-bytes," \
	     "sizes-128 long-lived-bytes,sizes-64 one-shot-bytes", "KiB")

	table("targets", "default algorithm, target, measured, result")
	pair = instructions(2, "take-release", "randomized")
	miss = instructions(2, "failed-try", "randomized")
	target("Take and release over the floor (instructions)",
	       pair / instructions(2, "take-release", "floor"), "at most", "1.20")
	target("flock over take and release (instructions)",
	       instructions(2, "take-release", "flock") / pair, "at least", "1.55")
	target("Failed try over the floor (instructions)",
	       miss / instructions(2, "failed-try", "floor"), "at most", "1.10")
	target("Take and release, 128 CPUs over 2 (instructions)",
	       instructions(128, "take-release", "randomized") / pair, "at most", "1.02")
	target("Failed try, 128 CPUs over 2 (instructions)",
	       instructions(128, "failed-try", "randomized") / miss, "at most", "1.02")
	split("spin2 spin4 handoff", measures)
	split("2 spinning,4 spinning,Hand-off", titles, ",")
	for (m = 1; m <= 3; m++)
		for (k = 1; k <= 2; k++)
			target(titles[m] " over the best rival, " cpus[k] " CPUs (emulated time)",
			       median["time-" cpus[k] " " measures[m] "-ratio randomized"], "at least", "1")
	target("Take and release over the robust mutex (native time)",
	       median["native-2 take-release-ns over-mutex"], "at most", "1")
	target("KiB at 8 CPUs", median["sizes-8 long-lived-bytes randomized"] / 1024, "at most", 16)
	target("KiB at 64 CPUs", median["sizes-64 long-lived-bytes randomized"] / 1024, "at most", 300)
	target("KiB at 64 CPUs, one-shot", median["sizes-64 one-shot-bytes randomized"] / 1024,
	       "at most", 3)
}
