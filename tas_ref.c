// SPDX-License-Identifier: GPL-2.0
/* References to objects, whether a name or a file led to them. */
#include <linux/err.h>

#include <tas/object.h>

static int find(struct tas_ref *ref, struct tas_user *user, const struct tas_object_args *args,
		bool create)
{
	if (args->flags & TAS_FILE)
		return tas_file_find(ref, user, args, create);
	return create ? tas_name_create(ref, user, args) : tas_name_open(ref, user, args);
}

/* TAS_IOC_CREATE or TAS_IOC_OPEN. On failure @ref is unchanged. */
int tas_ref_find(struct tas_ref *ref, const struct tas_object_args *args, bool create)
{
	struct tas_user *user = tas_user_get(create || args->flags & TAS_FILE);
	int err;

	if (IS_ERR(user))
		return PTR_ERR(user);

	if (!create || args->slots <= 1) {
		err = find(ref, user, args, create);
	} else {
		err = mutex_lock_killable(&user->creating);
		if (!err) {
			err = find(ref, user, args, create);
			mutex_unlock(&user->creating);
		}
	}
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
