// SPDX-License-Identifier: GPL-2.0
/* TAS_IOC_INFO and fdinfo. The fields are read one by one, while the object may change hands. */
#include <linux/fs.h>
#include <linux/pid_namespace.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "describe.h"

/*
 * Count @slot in @info. If it is @of_interest, add its mark and its holder too; @info
 * keeps the first pid and the greatest age. Returns the holder, only to be compared.
 */
static const struct tas_contender *describe_slot(struct tas_slot *slot, bool of_interest,
						 struct pid_namespace *ns, struct tas_info *info)
{
	struct tas_contender *holder;
	unsigned long since;

	raw_spin_lock_irq(slot->holder_lock);
	/* Read the holder before its pid and time; pairs with tas_slot_set_holder(). */
	holder = smp_load_acquire(&slot->holder);
	since = holder ? READ_ONCE(slot->since) : 0;
	if (!holder)
		holder = tas_slot_lessee_inside(slot);
	info->nr_held += holder || tas_read(slot->tas);
	/* A handle can outlive the process that won, whose number is then reused. */
	if (of_interest && holder && !info->holder_pid && pid_has_task(holder->pid, PIDTYPE_TGID))
		info->holder_pid = pid_nr_ns(holder->pid, ns);
	raw_spin_unlock_irq(slot->holder_lock);

	if (of_interest && READ_ONCE(slot->abandoned))
		info->state |= TAS_STATE_ABANDONED;
	if (of_interest && since) {
		/* The winner's CPU may have seen a later tick than ours has yet. */
		u64 ms = jiffies64_to_msecs(max_t(long, jiffies - since, 0));

		info->held_ms = max(info->held_ms, ms ?: 1);
	}
	return holder;
}

/* Report the holder and mark of @me's own slot, or if there is none those of any slot. */
static void describe_slots(const struct tas_sem *sem, const struct tas_contender *me,
			   struct pid_namespace *ns, struct tas_info *info)
{
	struct tas_slot *own = tas_contender_slot(me), *slot;

	for (slot = sem->slots; slot < sem->slots + sem->nr_slots; slot++) {
		/* tas_contender_slot() does not know of leases. */
		if (describe_slot(slot, !own || slot == own, ns, info) == me)
			own = slot;
		cond_resched();
	}

	info->slots = sem->nr_slots;
	info->slot = own ? own - sem->slots : -1;
	info->nr_waiters = READ_ONCE(sem->nr_waiters);
	if (own)
		info->state |= TAS_STATE_HOLDER;
	if (info->nr_held == sem->nr_slots)
		info->state |= TAS_STATE_SET;
}

/* As the handle @me sees @object. */
void tas_describe(const struct tas_object *object, const struct tas_contender *me,
		  struct pid_namespace *ns, struct tas_info *info)
{
	const struct tas *tas = tas_first_bit(object);

	memset(info, 0, sizeof(*info));
	info->flags = tas_object_flags(object) | me->flags;
	info->algorithm = tas->shape.algorithm;
	info->nr_processes = tas->shape.n;
	info->nr_registers = tas_nr_registers(tas) * object->sem.nr_slots;
	info->state = READ_ONCE(object->unlinked) ? TAS_STATE_UNLINKED : 0;
	info->bytes = object->bytes;
	info->id = tas->id;
	strscpy(info->name, object->name, sizeof(info->name));
	describe_slots(&object->sem, me, ns, info);
}

static void show_text(struct seq_file *m, const char *key, const char *text)
{
	seq_printf(m, "tas-%s:\t", key);
	tas_seq_escape(m, text);
	seq_putc(m, '\n');
}

static void show_file(struct seq_file *m, const struct path *path)
{
	const struct inode *inode = d_inode(path->dentry);
	char *buffer = kmalloc(PATH_MAX, GFP_KERNEL_ACCOUNT);
	char *text = buffer ? d_path(path, buffer, PATH_MAX) : NULL;

	/* The device and inode, in the format of /proc/locks. */
	seq_printf(m, "tas-file:\t%02x:%02x:%llu\n", MAJOR(inode->i_sb->s_dev),
		   MINOR(inode->i_sb->s_dev), (u64)inode->i_ino);
	if (!IS_ERR_OR_NULL(text))
		show_text(m, "path", text);
	kfree(buffer);
}

void tas_show_fdinfo(struct seq_file *m, struct file *file)
{
	static const char *const places[] = {
		[TAS_NOT_WAITING] = "none", [TAS_WAITING] = "queued", [TAS_WON] = "won",
		[TAS_PASSED_OVER] = "none",
	};
	const struct tas_handle *handle = file->private_data;
	const struct tas_ref *ref = &handle->ref;
	const struct tas_user *user = ref->record ? ref->record->user : ref->object->user;
	struct pid_namespace *ns = proc_pid_ns(file_inode(m->file)->i_sb);
	struct tas_info info;

	tas_describe(ref->object, &handle->contender, ns, &info);

	seq_printf(m, "tas-id:\t%llu\n", info.id);
	show_text(m, "name", info.name);
	seq_printf(m, "tas-kind:\t%s\n", info.flags & TAS_ONE_SHOT ? "one-shot" : "long-lived");
	seq_printf(m, "tas-algorithm:\t%s\n", tas_algorithm_name(info.algorithm));
	seq_printf(m, "tas-set:\t%d\n", !!(info.state & TAS_STATE_SET));
	seq_printf(m, "tas-holder:\t%d\n", !!(info.state & TAS_STATE_HOLDER));
	seq_printf(m, "tas-holder-pid:\t%d\n", info.holder_pid);
	seq_printf(m, "tas-slots:\t%u\n", info.slots);
	seq_printf(m, "tas-slot:\t%d\n", info.slot);
	seq_printf(m, "tas-held:\t%u\n", info.nr_held);
	seq_printf(m, "tas-waiters:\t%u\n", info.nr_waiters);
	seq_printf(m, "tas-place:\t%s\n", places[READ_ONCE(handle->contender.place.waiter.state)]);
	seq_printf(m, "tas-abandoned:\t%d\n", !!(info.state & TAS_STATE_ABANDONED));
	seq_printf(m, "tas-persistent:\t%d\n", !!(info.flags & TAS_PERSIST));
	seq_printf(m, "tas-unlinked:\t%d\n", !!(info.state & TAS_STATE_UNLINKED));
	seq_printf(m, "tas-uid:\t%u\n", from_kuid_munged(seq_user_ns(m), user->uid));
	seq_printf(m, "tas-bytes:\t%llu\n", info.bytes);
	seq_printf(m, "tas-held-ms:\t%llu\n", info.held_ms);
	seq_printf(m, "tas-barging:\t%d\n", !!(info.flags & TAS_BARGING));
	seq_printf(m, "tas-reader:\t%d\n", !!(info.flags & TAS_READER));
	if (ref->record)
		show_file(m, &ref->path);
}
