#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# example.sh NAME DOC...: print the code block whose first line is a comment naming NAME.

name=$1
shift
awk -v name="$name" '
	!found && ($1 == "/*" || $1 == "#") && $2 == name {
		found = inside = 1
		indent = index($0, $1) - 1
	}
	inside && (/^```|^\.EE/ || (NF && index($0, $1) <= indent)) { inside = 0 }
	inside && FILENAME ~ /\.[0-9]$/ { gsub(/\\-/, "-"); gsub(/\\e/, "\\") }
	inside { print substr($0, indent + 1) }
	END { exit !found }' "$@"
