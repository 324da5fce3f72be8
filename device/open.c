// SPDX-License-Identifier: GPL-2.0
/*
 * TAS_IOC_CREATE and TAS_IOC_OPEN, by a name or by a file.
 *
 * Making an object sleeps, and the indexes are under spinlocks. So a creator
 * searches twice: once to learn that it must make one, and once to add it.
 */
#include <linux/err.h>

#include "files.h"
#include "names.h"
#include "open.h"

/* Fill in search->ref with the object that exists, or else with search->fresh. */
static int find(struct tas_search *search)
{
	if (search->args->flags & TAS_FILE)
		return tas_file_find(search);
	return tas_name_find(search);
}

static int find_or_make(struct tas_search *search)
{
	ssize_t bytes = tas_object_bytes(search->args);
	int err;

	if (bytes < 0)
		return bytes;
	search->bytes = bytes + (search->args->flags & TAS_FILE ? TAS_SHARE_BYTES : 0);
	err = find(search);
	if (err != -ENOENT)
		return err;

	err = tas_user_await_room(search->user, search->bytes);
	if (err)
		return err;
	search->fresh = tas_object_alloc(search->args, search->bytes);
	if (IS_ERR(search->fresh))
		return PTR_ERR(search->fresh);
	/* Another creator may have been quicker. */
	err = find(search);
	if (search->ref.object != search->fresh)
		tas_object_free(search->fresh);
	return err;
}

/* A user makes one object with several slots at a time, but need not wait to open one. */
static int find_or_make_slots(struct tas_search *search)
{
	int err = find(search);

	if (err != -ENOENT)
		return err;
	err = mutex_lock_killable(&search->user->creating);
	if (err)
		return err;
	err = find_or_make(search);
	mutex_unlock(&search->user->creating);
	return err;
}

/* Whoever opens a persistent object may come to keep it, with or without the flag. */
static bool wants_to_persist(const struct tas_search *search)
{
	return tas_search_asks_to_persist(search) || READ_ONCE(search->ref.object->persistent);
}

/* On success, *@ref is the caller's to put. */
int tas_object_open(struct tas_ref *ref, const struct tas_object_args *args, bool create)
{
	bool on_file = args->flags & TAS_FILE;
	struct tas_search search = {
		.args = args, .user = tas_user_get(create || on_file), .must_match = create,
	};
	int err;

	if (IS_ERR(search.user))
		return PTR_ERR(search.user);
	if (on_file) {
		err = tas_file_begin(&search);
		if (err)
			goto out;
	}

	if (!create)
		err = find(&search);
	else if (args->slots > 1)
		err = find_or_make_slots(&search);
	else
		err = find_or_make(&search);

	if (on_file)
		tas_file_end(&search);
	if (on_file && !err && wants_to_persist(&search)) {
		err = tas_file_persist(&search.ref);
		if (err)
			tas_file_put(&search.ref);
	}
	*ref = search.ref;
out:
	tas_user_put(search.user);
	return err;
}
