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

/* An object on a file leaves a share as its record. A named lock needs one of its own. */
static bool needs_record(const struct tas_search *search)
{
	return search->args->name[0] && !search->key.one_shot;
}

static int make_fresh(struct tas_search *search)
{
	struct tas_object *object = tas_object_alloc(search->args, search->bytes);

	if (IS_ERR(object))
		return PTR_ERR(object);
	if (needs_record(search)) {
		object->record = tas_record_alloc(&search->key, object->sem.nr_slots);
		if (!object->record) {
			tas_object_free(object);
			return -ENOMEM;
		}
	}
	search->fresh = object;
	return 0;
}

static int find_or_make(struct tas_search *search)
{
	const struct tas_object_args *args = search->args;
	ssize_t bytes = tas_object_bytes(args);
	int err;

	if (bytes < 0)
		return bytes;
	if (args->flags & TAS_FILE)
		bytes += TAS_RECORD_BYTES;
	if (needs_record(search))
		bytes += tas_record_bytes(args->name, args->slots ?: 1);
	search->bytes = bytes;
	err = find(search);
	if (err != -ENOENT)
		return err;

	err = tas_user_await_room(search->user, search->bytes);
	if (err)
		return err;
	err = make_fresh(search);
	if (err)
		return err;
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

static int create(struct tas_search *search)
{
	if (search->args->slots > 1)
		return find_or_make_slots(search);
	return find_or_make(search);
}

/*
 * A record is no object, unless its lock was persistent or the caller gives TAS_PERSIST.
 * Then make search->args describe that lock, and return true.
 */
static bool recall_args(struct tas_search *search)
{
	struct tas_object_args *args = search->args;
	struct tas_record *record;
	bool found;

	spin_lock(&tas_index_lock);
	record = tas_record_find(&search->key);
	found = record && (record->flags | args->flags) & TAS_PERSIST;
	if (found) {
		args->flags &= ~TAS_ONE_SHOT;
		args->algorithm = record->algorithm;
		args->slots = record->slots;
	}
	spin_unlock(&tas_index_lock);
	return found;
}

static int open_kind(struct tas_search *search, bool one_shot)
{
	int err;

	search->key.one_shot = one_shot;
	err = find(search);
	if (err == -ENOENT && !one_shot && recall_args(search))
		return create(search);
	return err;
}

/* A file may have both kinds. The one that is asked for comes first. */
static int open_existing(struct tas_search *search)
{
	bool one_shot = search->key.one_shot;
	int err = open_kind(search, one_shot);

	if (err == -ENOENT)
		return open_kind(search, !one_shot);
	return err;
}

/* On success, *@ref is the caller's to put. */
int tas_object_open(struct tas_ref *ref, struct tas_object_args *args, bool may_create)
{
	bool on_file = args->flags & TAS_FILE;
	struct tas_search search = {
		.args = args, .user = tas_user_get(may_create || on_file), .must_match = may_create,
		.key.name = args->name, .key.one_shot = args->flags & TAS_ONE_SHOT,
	};
	int err = 0;

	if (IS_ERR(search.user))
		return PTR_ERR(search.user);
	if (on_file)
		err = tas_file_begin(&search);
	else
		search.key.owner = search.user;

	if (!err && may_create)
		err = create(&search);
	else if (!err)
		err = open_existing(&search);

	if (on_file)
		tas_file_end(&search);
	*ref = search.ref;
	return err;
}
