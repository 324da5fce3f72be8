// SPDX-License-Identifier: GPL-2.0
/* Options, for every subcommand. */
#include "cli.h"

/* getopt_long(), which exits after a mistake. @shorts must begin with ":" or "+:". */
int next_option(int argc, char **argv, const char *shorts, const struct option *longs)
{
	int option = getopt_long(argc, argv, shorts, longs, NULL);
	const char letter[] = { '-', optopt, 0 };
	const char *word = argv[optind - 1];

	if (option == ':')
		errx(EX_USAGE, "%s needs a value; see 'tasctl --help'", printable(word));
	if (option != -1 && optarg && !strcmp(word, "--"))
		errx(EX_USAGE, "%s needs a value; see 'tasctl --help'",
		     printable(argv[optind - 2]));
	if (option == '?')
		errx(EX_USAGE, "%s has no option '%s'; see 'tasctl --help'", argv[0],
		     printable(optopt && strncmp(word, "--", 2) ? letter : word));
	return option;
}

long parse_number(const char *option, const char *text, long min, long max)
{
	char *end;
	long number = strtol(text, &end, 10);

	if (end == text || *end || number < min || number > max)
		errx(EX_USAGE, "%s takes a whole number from %ld to %ld, not '%s'",
		     option, min, max, printable(text));
	return number;
}
