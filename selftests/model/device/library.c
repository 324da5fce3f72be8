// SPDX-License-Identifier: GPL-2.0
/* Calls through libtas, whose system calls come here. A descriptor is a handle's number. */
#include <stdarg.h>

/* The checker has a fail() of its own. */
#define fail	libtas_fail
#include "tools/libtas/internal.h"
#undef fail

#include "world.h"

int library_call(unsigned int who, char call)
{
	uintptr_t distance = (uintptr_t)&W->words[handle_of(who)] - (uintptr_t)&distance;
	struct tas_lease lease = { &distance, handle_of(who) };
	int64_t timeout_ms = current->may_time_out ? 1 : TAS_FOREVER;

	/* A worker is a forked child, whose distance has been wiped. */
	if (current->pid)
		distance = 0;
	switch (call) {
	case 'q':
		return tas_lease_try(&lease);
	case 'l':
		return tas_lease_lock(&lease, timeout_ms);
	case 'u':
		return tas_lease_unlock(&lease);
	case 'Q':
		return tas_try(lease.fd);
	default:
		return tas_lock(lease.fd, timeout_ms);
	}
}

/* As device/ioctl.c. */
static int dispatch(struct tas_contender *holder, unsigned long command, unsigned long argument)
{
	const struct tas_acquire_args *args = (void *)argument;

	switch (command) {
	case TAS_IOC_TRY:
		return tas_ioc_try(holder, argument);
	case TAS_IOC_LOCK:
		return tas_ioc_lock(holder, argument);
	case TAS_IOC_ACQUIRE:
		return tas_acquire(holder, args->deadline_ns == TAS_NO_DEADLINE ?
				   KTIME_MAX : !!args->deadline_ns, args->flags & ~TAS_RELATIVE);
	default:
		return tas_contender_reset(holder, false);
	}
}

int model_ioctl(int fd, unsigned long command, ...)
{
	unsigned long argument = 0;
	va_list args;
	int result;

	va_start(args, command);
	if (command != TAS_IOC_RESET)
		argument = va_arg(args, unsigned long);
	va_end(args);

	result = dispatch(&W->handles[fd], command, argument);
	/* A task that is killed never comes back to the library, so end the call there. */
	if ((result == -ERESTARTSYS || result == -ERESTARTNOINTR) &&
	    current->signal >= TAS_SIG_STOP)
		return libtas_fail(EIO);
	if (result == -ERESTARTSYS) {
		current->may_be_signalled = false;
		current->signalled = false;
		result = -EINTR;
	}
	return result < 0 ? libtas_fail(-result) : result;
}
