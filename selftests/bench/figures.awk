# SPDX-License-Identifier: GPL-2.0
# Read bench.sh's files, for tables.awk and targets.awk. A key is "FILE MEASURE LOCK".

!/^#/ {
	key = substr(FILENAME, 3) " " $1 " " $2
	median[key] = $3
	low[key] = $4
	high[key] = $5
	median["most " key] = $6
}
