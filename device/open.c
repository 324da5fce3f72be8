// SPDX-License-Identifier: GPL-2.0
/* References to objects, whether a name or a file led to them. */
#include <linux/err.h>

#include "object.h"

static int find(struct tas_ref *ref, struct tas_user *user, const struct tas_object_args *args,
		enum tas_find how)
{
	if (args->flags & TAS_FILE)
		return tas_file_find(ref, user, args, how);
	return tas_name_find(ref, user, args, how);
}

/* A user makes one of these at a time, but need not wait for that to join one. */
static int find_or_make_slots(struct tas_ref *ref, struct tas_user *user,
			      const struct tas_object_args *args)
{
	int err = find(ref, user, args, TAS_FIND_MATCH);

	if (err != -ENOENT)
		return err;
	err = mutex_lock_killable(&user->creating);
	if (err)
		return err;
	err = find(ref, user, args, TAS_FIND_OR_MAKE);
	mutex_unlock(&user->creating);
	return err;
}

/* TAS_IOC_CREATE or TAS_IOC_OPEN. On failure @ref is unchanged. */
int tas_ref_find(struct tas_ref *ref, const struct tas_object_args *args, bool create)
{
	struct tas_user *user = tas_user_get(create || args->flags & TAS_FILE);
	int err;

	if (IS_ERR(user))
		return PTR_ERR(user);
	if (create && args->slots > 1)
		err = find_or_make_slots(ref, user, args);
	else
		err = find(ref, user, args, create ? TAS_FIND_OR_MAKE : TAS_FIND_ANY);
	tas_user_put(user);
	return err;
}

/* For a copy of @ref. */
void tas_ref_get(const struct tas_ref *ref)
{
	if (ref->share)
		tas_file_get(ref);
	else
		refcount_inc(&ref->object->ref);
}

void tas_ref_put(const struct tas_ref *ref)
{
	if (ref->share)
		tas_file_put(ref);
	else
		tas_name_put(ref->object);
}
