// SPDX-License-Identifier: GPL-2.0
/* Who holds an object. The winner may be long gone, while its children keep the handle. */
#include "holders.h"
#include "proc.h"

static bool holds(const struct open_handle *handle, const struct tas_info *info)
{
	/* A tasctl that explains its wait may have won meanwhile. */
	if (handle->info.holder_pid == getpid() && info->holder_pid != getpid())
		return false;
	return handle->info.state & TAS_STATE_HOLDER &&
	       (unsigned int)handle->info.slot < info->slots;
}

/* The object's holders, in order of slot. Good until the next call. */
const struct holder *holders_of(const struct tas_info *info, size_t *count)
{
	static struct holder holders[TAS_MAX_SLOTS];
	const struct open_handle *handles;
	size_t nr_handles;

	*count = 0;
	if (!info->nr_held)
		return holders;

	memset(holders, 0, info->slots * sizeof(*holders));
	handles = handles_if_held(info, &nr_handles);
	for (const struct open_handle *handle = handles; handle < handles + nr_handles; handle++) {
		struct holder *holder;

		if (!holds(handle, info))
			continue;
		holder = &holders[handle->info.slot];
		holder->slot = handle->info.slot;
		holder->pid = holder->pid ?: handle->info.holder_pid ?: handle->pid;
		holder->held_ms = handle->info.held_ms;
		holder->is_reader = handle->info.flags & TAS_READER;
		/* If we have it open ourselves, we inherited it. */
		holder->is_ancestor |= handle->pid == getpid() || is_ancestor(handle->pid) ||
				       is_ancestor(holder->pid);
	}
	for (int slot = 0; slot < info->slots; slot++)
		if (holders[slot].pid)
			holders[(*count)++] = holders[slot];

	if (!*count && info->holder_pid)
		holders[(*count)++] = (struct holder){
			-1, info->holder_pid, is_ancestor(info->holder_pid),
			info->nr_held == 1 ? info->held_ms : 0
		};
	return holders;
}

/* The next process above @last that has been passed a slot and has not collected it, or 0. */
pid_t next_collector(const struct tas_info *info, pid_t last)
{
	size_t count;
	const struct open_handle *handle = handles_if_held(info, &count);

	for (; count--; handle++)
		if (handle->has_win && handle->pid > last)
			return handle->pid;
	return 0;
}

bool is_held_by_ancestor(const struct tas_info *info)
{
	size_t count;
	const struct holder *holders = holders_of(info, &count);

	while (count--)
		if (holders[count].is_ancestor)
			return true;
	return false;
}

/* A line for each holder, and one for the waiters. Nothing for a free object. */
void print_holders(FILE *out, const char *indent, const struct tas_info *info, bool we_wait)
{
	size_t count;
	const struct holder *holders = holders_of(info, &count);

	for (const struct holder *holder = holders; holder < holders + count; holder++) {
		fputs(indent, out);
		if (info->slots > 1 && holder->slot >= 0)
			fprintf(out, "slot %d ", holder->slot);
		fprintf(out, "held by PID %d (%s)%s%s%s%s\n", holder->pid, command_of(holder->pid),
			holder->is_reader ? " as a reader" : "",
			holder->held_ms ? " for " : "",
			holder->held_ms ? duration(holder->held_ms) : "",
			holder->is_ancestor ? ", our own ancestor" : "");
	}
	if (info->flags & TAS_ONE_SHOT || !info->nr_held)
		return;

	for (pid_t pid = 0; (pid = next_collector(info, pid)); count++)
		fprintf(out, "%spassed to PID %d (%s), which %shas not collected it\n", indent, pid,
			command_of(pid), is_stopped(pid) ? "is stopped and " : "");
	if (count < info->nr_held) {
		fputs(indent, out);
		if (info->slots > 1)
			fprintf(out, "%zu more held by processes", info->nr_held - count);
		else
			fputs("held by a process", out);
		fprintf(out, " that %s, or kept for a waiter\n",
			search_was_complete() ? "you cannot see" : "tasctl has not found");
	}
	fprintf(out, "%s%u%s waiting\n", indent, info->nr_waiters, we_wait ? " more" : "");
}

/* Print the pids of all processes that have a holding handle open, with commas between. */
void print_sharers(const struct tas_info *info)
{
	size_t count;
	const struct open_handle *handles = handles_if_held(info, &count);
	pid_t last = 0;

	for (size_t i = 0; i < count; i++) {
		if (handles[i].pid == last || !holds(&handles[i], info))
			continue;
		printf("%s%d", last ? ", " : "", handles[i].pid);
		last = handles[i].pid;
	}
}
