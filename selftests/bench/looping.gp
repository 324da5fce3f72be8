# SPDX-License-Identifier: GPL-2.0
# For bench.sh, which sets "out" and runs this among its files.

locks = "no-lock mutex tas-lease tas flock semop"
of(hold, lock) = sprintf("< awk '$1 ~ /^%s[0-9]+-flock$/ && $2 == \"%s\"' time-2", hold, lock)
colours = "#d55e00 #555555 #009e73 #0072b2 #000000 #aaaaaa"

set terminal svg size 960,380 font "sans,12" background "white" noenhanced
set output out
set xtics ("2" 0, "4" 1, "8" 2, "32" 3) nomirror
set xrange [-0.2:3.2]
set xlabel "processes"
set grid ytics lc "#dddddd"
set yrange [0:*]
set key below
set multiplot layout 1,2
do for [hold in "short long"] {
	set title sprintf("Throughput over flock's, %s hold\nemulated time, two CPUs; more is better", hold)
	plot for [i = 1:words(locks)] of(hold, word(locks, i)) using 0:3 with linespoints \
	     lw 2 pt 7 ps 0.6 lc rgb word(colours, i) title word(locks, i)
}
unset multiplot
