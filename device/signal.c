// SPDX-License-Identifier: GPL-2.0
/* Why signal_pending() is true: a signal with a handler, one without, or task work; and exits. */
#include <linux/freezer.h>
#include <linux/sched/jobctl.h>
#include <linux/sched/signal.h>

#include "signal.h"

static enum tas_signal effect_of(int sig, const struct k_sigaction *action)
{
	if (action->sa.sa_handler != SIG_DFL)
		return action->sa.sa_handler == SIG_IGN ? TAS_SIG_NONE : TAS_SIG_HANDLER;
	if (sig_kernel_ignore(sig))
		return TAS_SIG_NONE;
	return sig_kernel_stop(sig) ? TAS_SIG_STOP : TAS_SIG_KILL;
}

/*
 * The gravest of what is pending. The answer can be stale at once, and a debugger may
 * stop the task for any signal; but any holder can be stopped.
 */
enum tas_signal tas_pending_signal(void)
{
	/* Only the task itself changes this pointer. */
	struct sighand_struct *sighand = rcu_dereference_protected(current->sighand, true);
	enum tas_signal gravest = TAS_SIG_NONE;
	sigset_t pending;
	int sig;

	spin_lock_irq(&sighand->siglock);
	if (current->jobctl & (JOBCTL_PENDING_MASK | JOBCTL_TRAP_FREEZE))
		gravest = TAS_SIG_STOP;
	sigorsets(&pending, &current->pending.signal, &current->signal->shared_pending.signal);
	sigandnsets(&pending, &pending, &current->blocked);
	for (sig = 1; sig <= _NSIG; sig++)
		if (sigismember(&pending, sig))
			gravest = max(gravest, effect_of(sig, &sighand->action[sig - 1]));
	spin_unlock_irq(&sighand->siglock);
	return gravest < TAS_SIG_STOP && freezing(current) ? TAS_SIG_STOP : gravest;
}

/* For a task that exits. The last thread to go need not be the one that failed. */
bool tas_process_has_failed(void)
{
	const struct signal_struct *signal = current->signal;

	if (READ_ONCE(signal->flags) & SIGNAL_GROUP_EXIT)
		return READ_ONCE(signal->group_exit_code);
	return current->exit_code;
}

#ifdef TIF_NOTIFY_SIGNAL
/*
 * If only task work keeps the task from sleeping, let it sleep and return true. A module
 * cannot run the work. tas_resume_task_work() must follow before the call returns.
 */
bool tas_put_off_task_work(void)
{
	return !test_thread_flag(TIF_SIGPENDING) && test_and_clear_thread_flag(TIF_NOTIFY_SIGNAL);
}

void tas_resume_task_work(void)
{
	set_thread_flag(TIF_NOTIFY_SIGNAL);
}
#else
/* Before 5.10.162, task work cannot be told from a signal. */
bool tas_put_off_task_work(void)
{
	return false;
}

void tas_resume_task_work(void)
{
}
#endif
