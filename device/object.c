// SPDX-License-Identifier: GPL-2.0
/* An object's life: what it costs, making it, and freeing it. */
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "object.h"
#include "timing.h"

static unsigned int nr_slots(const struct tas_object_args *args)
{
	return args->slots ?: 1;
}

static size_t own_size(const struct tas_object_args *args)
{
	return sizeof(struct tas_object) + nr_slots(args) * sizeof(struct tas_slot) +
	       strlen(args->name) + 1;
}

static int make_slot(struct tas_object *object, const struct tas_object_args *args, unsigned int i)
{
	struct tas *tas;

	if (i) {
		cond_resched();
		if (fatal_signal_pending(current))
			return -EINTR;
	}
	tas = tas_create(args->flags & TAS_ONE_SHOT, args->algorithm, GFP_KERNEL_ACCOUNT);
	if (IS_ERR(tas))
		return PTR_ERR(tas);

	object->slots[i].tas = tas;
	/* The trace events show the object's id and the slot's number. */
	tas->id = tas_first_bit(object)->id;
	tas->slot = i;
	return 0;
}

/* The size of an object made from @args, or the errno that refuses such an object. */
ssize_t tas_object_bytes(const struct tas_object_args *args)
{
	ssize_t bytes = tas_bytes(args->flags & TAS_ONE_SHOT, args->algorithm);

	if (bytes < 0)
		return bytes;
	return bytes * nr_slots(args) + kmalloc_size_roundup(own_size(args));
}

/* Returns an object with one reference. It costs @bytes, but nobody is charged yet. */
struct tas_object *tas_object_alloc(const struct tas_object_args *args, size_t bytes)
{
	struct tas_object *object = kvzalloc(own_size(args), GFP_KERNEL_ACCOUNT);
	unsigned int i;
	int err;

	if (!object)
		return ERR_PTR(-ENOMEM);
	tas_sem_init(&object->sem, object->slots, nr_slots(args));
	refcount_set(&object->ref, 1);
	object->bytes = bytes;
	object->name = memcpy(&object->slots[nr_slots(args)], args->name, strlen(args->name));

	for (i = 0; i < nr_slots(args); i++) {
		err = make_slot(object, args, i);
		if (err) {
			tas_object_free(object);
			return ERR_PTR(err);
		}
	}
	return object;
}

void tas_object_free(struct tas_object *object)
{
	unsigned int i;

	tas_turn_timer_cancel(&object->sem);
	for (i = 0; i < object->sem.nr_slots; i++) {
		if (i)
			cond_resched();
		tas_destroy(object->slots[i].tas);
	}
	kfree(object->record);
	kvfree(object);
}

/* For an object on a file. */
void tas_object_put(struct tas_object *object)
{
	if (refcount_dec_and_test(&object->ref))
		tas_object_free(object);
}

/* Whether TAS_IOC_CREATE with @args may open @object. */
bool tas_object_matches(const struct tas_object *object, const struct tas_object_args *args)
{
	const struct tas *tas = tas_first_bit(object);

	return !(args->flags & TAS_EXCL) && args->algorithm == tas->shape.algorithm &&
	       !!(args->flags & TAS_ONE_SHOT) == tas->one_shot &&
	       nr_slots(args) == object->sem.nr_slots;
}

unsigned int tas_object_flags(const struct tas_object *object)
{
	return (tas_first_bit(object)->one_shot ? TAS_ONE_SHOT : 0) |
	       (READ_ONCE(object->persistent) ? TAS_PERSIST : 0) | (object->user ? 0 : TAS_FILE);
}
