/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_MARK_H
#define _TAS_MARK_H

#include "object.h"

/**
 * struct tas_key - what a record is found by
 * @owner: the user whose name it is, or NULL for a file
 * @name: the name. For a file it is a path, which is only shown.
 * @ino: the file's number on @dev
 * @birth: tells the file from an earlier one with that number, or is 0 if nothing does
 * @dev: as stat(2) gives it
 * @one_shot: a file's election and its lock are apart
 */
struct tas_key {
	struct tas_user *owner;
	const char *name;
	u64 ino;
	u64 birth;
	dev_t dev;
	bool one_shot;
};

/**
 * struct tas_mark - the record that an object leaves at its last close
 * @by_key: in the tree of all records
 * @by_id: in @user's
 * @key: its name is stored after @bits
 * @user: who pays
 * @election: a won election on a file stays whole; otherwise NULL
 * @id: the object's, which its successor takes over too
 * @bytes: the size of this allocation
 * @slots: how many the object had
 * @flags: and its flags
 * @algorithm: and its algorithm
 * @bits: the slots that were abandoned, or won
 */
struct tas_mark {
	struct rb_node by_key;
	struct rb_node by_id;
	struct tas_key key;
	struct tas_user *user;
	struct tas_object *election;
	u64 id;
	u16 bytes;
	u16 slots;
	u8 flags;
	u8 algorithm;
	unsigned long bits[];
};

/* The most that a record costs. */
#define TAS_MARK_BYTES	512

/* Guards the names, the shares and the records: see tas_chrdev.c. */
extern spinlock_t tas_index_lock;

size_t tas_mark_bytes(const char *name, unsigned int slots);
struct tas_mark *tas_mark_alloc(const struct tas_key *key, unsigned int slots);

/* These need tas_index_lock. */
bool tas_mark_keep(struct tas_mark *mark, struct tas_object *object, struct tas_user *user);
struct tas_mark *tas_mark_find(const struct tas_key *key);
void tas_mark_take_over(const struct tas_key *key, struct tas_object *object);
bool tas_mark_erase(const struct tas_key *key);

int tas_mark_next(struct tas_info *info);
int tas_mark_forget(u64 id);
void tas_marks_exit(void);

#endif /* _TAS_MARK_H */
