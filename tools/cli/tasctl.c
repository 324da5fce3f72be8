// SPDX-License-Identifier: GPL-2.0
/* tasctl's help, and the choice of a subcommand. */
#include "../../include/tas/version.h"
#include "cli.h"

static const char help[] =
	"Usage: tasctl COMMAND [OPTION]...\n"
	"Locks and elections from /dev/tas. Names are private to each user.\n"
	"A NAME that begins with /, ./ or ../ is a file, which all users share.\n"
	"\n"
	"  run NAME -- CMD...    hold the lock NAME while CMD runs; the -- is optional\n"
	"        --file PATH                lock that file, in place of a NAME; may repeat\n"
	"        --name NAME                a NAME, even if a file here is called that\n"
	"        --and NAME, --and-file PATH  take that lock too, all or none\n"
	"    -c, --command 'CMD'            run CMD with the shell\n"
	"    -n, --nonblock                 fail rather than wait\n"
	"    -w, --wait SECONDS             fail after waiting this long\n"
	"    -E, --conflict-exit-code CODE  the status of those failures (1)\n"
	"        --slots N                  let N run at once, each with its own TAS_SLOT\n"
	"        --take K, --take all       take that many of the slots together\n"
	"        --reader                   be told of a dead holder, but never count as one\n"
	"        --limit SECONDS            then end CMD and its descendants, and exit 124\n"
	"        --kill-after SECONDS       the time from TERM to KILL at that limit (5)\n"
	"        --no-flock                 do not hold flock(2) on the files too\n"
	"    -p, --persist                  keep the NAME while nobody uses it\n"
	"        --abandon-on-error         treat any failure of CMD as a death\n"
	"    -o, --close                    CMD does not inherit the lock's descriptor\n"
	"        --verbose                  say who holds the lock, and how long it took\n"
	"  once NAME -- CMD...   run CMD in one caller at a time, until it has succeeded\n"
	"    -n, --nonblock                 fail rather than wait for another caller\n"
	"        --timeout SECONDS          fail after waiting this long\n"
	"    -E, --conflict-exit-code CODE  the status of those failures (1), and if it has run (0)\n"
	"  list                  show your names and marks, their holders and waiters\n"
	"    -a, --all                      and every open object that you can see\n"
	"        --names                    only the names\n"
	"  info NAME             describe one, or with --file PATH a file's\n"
	"  rm NAME...            remove names with their marks, or with --file PATH a file's mark\n"
	"        --abandoned                remove all your marks\n"
	"    -f, --force                    even if held; no error if missing\n"
	"    -j, --json                     print JSON (list, info and rm)\n"
	"  race                  race processes on each algorithm, and check the result\n"
	"    -p, --processes N  -r, --rounds N  -i, --increments N  -a, --algorithm NAME\n"
	"\n"
	"  -h, --help   -V, --version\n"
	"SECONDS may end in s, m, h or d. In a NAME, \\xHH stands for a byte. See tasctl(1).\n";

static int dispatch(int argc, char **argv)
{
	static const struct {
		const char *name;
		int (*run)(int argc, char **argv);
	} subcommands[] = {
		{ "run", cmd_run }, { "once", cmd_once }, { "list", cmd_list },
		{ "info", cmd_info }, { "rm", cmd_rm }, { "race", cmd_race }, {}
	};

	for (int i = 1; i < argc && i <= 2; i++) {
		if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h"))
			return fputs(help, stdout) < 0;
		if (!strcmp(argv[i], "--version") || !strcmp(argv[i], "-V"))
			return puts("tasctl " TAS_VERSION) < 0;
	}
	if (argc < 2) {
		fputs(help, stderr);
		return EX_USAGE;
	}
	for (int i = 0; subcommands[i].name; i++)
		if (!strcmp(argv[1], subcommands[i].name))
			return subcommands[i].run(argc - 1, argv + 1);
	errx(EX_USAGE, "there is no command '%s'; see 'tasctl --help'\n%s", printable(argv[1]),
	     "In place of 'flock -n FILE CMD', write 'tasctl run -n --file FILE CMD'.");
}

int main(int argc, char **argv)
{
	int status;

	/* The kernel drops a signal for PID 1 of a container unless it has a handler. */
	if (getpid() == 1)
		on_fatal_signals(die_by);
	status = dispatch(argc, argv);
	if (fflush(stdout) || ferror(stdout))
		err(EX_IOERR, "cannot write the output");
	return status;
}
