// SPDX-License-Identifier: GPL-2.0
/* How a signal ends tasctl itself. command.c passes signals on while a command runs. */
#include <sys/prctl.h>

#include "cli.h"

/* Die of the signal, so that a shell script around us stops on Ctrl-C. */
void die_by(int signo)
{
	sigset_t set;

	prctl(PR_SET_DUMPABLE, 0);
	signal(signo, SIG_DFL);
	sigemptyset(&set);
	sigaddset(&set, signo);
	sigprocmask(SIG_UNBLOCK, &set, NULL);
	raise(signo);
	/* PID 1 is still alive here. */
	_exit(128 + signo);
}

bool is_fatal(int signo)
{
	switch (signo) {
	case SIGCHLD:
	case SIGCONT:
	case SIGTSTP:
	case SIGTTIN:
	case SIGTTOU:
	case SIGURG:
	case SIGWINCH:
		return false;
	}
	return true;
}

/* Give @handler every signal that would end us. One that we inherited as ignored stays so. */
void on_fatal_signals(sighandler_t handler)
{
	struct sigaction action;

	for (int signo = 1; signo <= SIGRTMAX; signo++)
		if (is_fatal(signo) && !sigaction(signo, NULL, &action) &&
		    action.sa_handler != SIG_IGN)
			signal(signo, handler);
}
