/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_SIGNAL_H
#define _TAS_SIGNAL_H

#include <linux/types.h>

/* What a task will do on its way back to user space, from the mildest to the gravest. */
enum tas_signal {
	TAS_SIG_NONE,		/* at most task work, as for io_uring */
	TAS_SIG_HANDLER,	/* run a handler */
	TAS_SIG_STOP,		/* stop or freeze */
	TAS_SIG_KILL,		/* die */
};

/* Whether a task that took a win with it would keep the others waiting. */
static inline bool tas_signal_stops(enum tas_signal signal)
{
	return signal == TAS_SIG_STOP || signal == TAS_SIG_KILL;
}

enum tas_signal tas_pending_signal(void);
bool tas_process_has_failed(void);
bool tas_put_off_task_work(void);
void tas_resume_task_work(void);

#endif /* _TAS_SIGNAL_H */
