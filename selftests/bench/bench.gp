# SPDX-License-Identifier: GPL-2.0
# For bench.sh, which sets "out" and runs this among its files.

of(file, measure, skip) = sprintf("< awk '$1 == \"%s\" && $2 !~ /%s/' %s", measure, skip, file)
colour(name) = name[1:3] eq "tas" ? 0x0072b2 : 0xaaaaaa

set terminal svg size 960,380 font "sans,12" background "white" noenhanced
set output out
set style fill solid noborder
set boxwidth 0.7
set xtics nomirror scale 0 font "sans,11"
set grid ytics lc "#dddddd"
set yrange [0:*]
set offsets 0.1, 0.1, graph 0.08, 0
unset key
set multiplot layout 1,2

set title "Take and release, with the system calls\ninstructions, emulated; less is better"
rows = of("instructions-6.12", "take-release-ns", "tas-[dti]")
plot rows using 0:3:(colour(strcol(2))):xtic(2) with boxes lc rgb variable, \
     rows using 0:3:(sprintf("%.0f", $3)) with labels offset 0, 0.6

set title "Take and release, without any system call\nnanoseconds, native; less is better"
rows = of("native-2", "take-release-ns", "tas-[dt]|-lock")
plot rows using 0:3:(colour(strcol(2))):xtic(2) with boxes lc rgb variable, \
     rows using 0:3:(sprintf("%.1f", $3)) with labels offset 0, 0.6
unset multiplot
