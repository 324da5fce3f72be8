# SPDX-License-Identifier: GPL-2.0
# For paper.sh, which sets "data".

of(key) = sprintf("< awk '$1 == \"%s\"' '%s'", key, data)

set terminal svg size 960,380 font "sans,12" background "white"
set linetype 1 lc "#0072b2" lw 2 pt 7 ps 0.5
set linetype 2 lc "#d55e00" lw 2 pt 5 ps 0.5
set linetype 3 lc "#009e73" lw 2 pt 9 ps 0.6
set linetype 4 lc "#cc79a7" lw 2 pt 6 ps 0.9
set style line 9 lc "#555555" lw 1.5 dt 2
set style data linespoints
set grid ytics lc "#dddddd"
set key top left Left reverse
set logscale x 2
set xrange [2:8192]
set xtics 2, 8
set xlabel "n"
set samples 200

set output "paper-space.svg"
set multiplot layout 1,2
set title "Registers of a one-shot object"
set yrange [0:*]
plot of("randomized.registers") using 2:3 title "randomized", \
     of("deterministic.registers") using 2:3 title "deterministic", \
     6 * floor(log(x) / log(1.5)) + 7 ls 9 title "bound for deterministic"
set title "Bytes of a long-lived object"
set logscale y
set yrange [4:*]
set format y "10^{%T}"
plot of("long-lived.bytes") using 2:3 title "tas, randomized", \
     8 * x ls 9 title "lower bound: n registers, of 8 bytes"
unset multiplot

set output "paper-steps.svg"
set multiplot layout 1,2
set title "Randomized, in lockstep: mean of the most steps (simulated)"
unset logscale y
set format y "%g"
set yrange [0:100]
plot of("long-lived.spoilt.lockstep.mean") using 2:3 title "long-lived, X spoilt", \
     of("spoilt.lockstep.mean") using 2:3 title "one-shot, X spoilt", \
     of("long-lived.lockstep.mean") using 2:3 title "long-lived", \
     of("reset.steps") using 2:3 with lines ls 9 title "a reset"
set title "Sifters: mean steps alone, and in lockstep (dotted)"
set logscale y
set yrange [10:*]
set format y "10^{%T}"
plot of("throttled.solo.mean") using 2:3 lt 1 title "throttled", \
     of("throttled.lockstep.mean") using 2:3 with lines lt 1 dt 3 notitle, \
     of("deterministic.solo.mean") using 2:3 lt 2 title "deterministic", \
     of("deterministic.lockstep.mean") using 2:3 with lines lt 2 dt 3 notitle
unset multiplot
