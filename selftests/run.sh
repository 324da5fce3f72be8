#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Inside a guest: run every kselftest. They unload the module and set the clock.

status=0
for test in /bin/*_test /bin/*_test32 /bin/*_test.sh; do
	[ -e "$test" ] || continue
	echo "# ${test##*/}"
	"$test" || status=1
done
exit $status
