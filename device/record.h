/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TAS_RECORD_H
#define _TAS_RECORD_H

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
 * struct tas_share - one user's use of the object on one file
 * @node: in the tree of all shares
 * @inode: the file; only ever compared
 * @object: the file's object, on which the share holds a reference
 * @refs: one for each handle that the user opened or cloned
 */
struct tas_share {
	struct rb_node node;
	const struct inode *inode;
	struct tas_object *object;
	unsigned int refs;
};

/**
 * struct tas_record - the record that an object leaves at its last close
 * @by_key: in the tree of all records, once it is kept
 * @by_id: in @user's, likewise
 * @share: until then, on a file: see files.c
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
struct tas_record {
	union {
		struct {
			struct rb_node by_key;
			struct rb_node by_id;
		};
		struct tas_share share;
	};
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
#define TAS_RECORD_BYTES	512

/* Guards the names, the shares and the records: see tas_chrdev.c. */
extern spinlock_t tas_index_lock;

size_t tas_record_bytes(const char *name, unsigned int slots);
struct tas_record *tas_record_alloc(const struct tas_key *key, unsigned int slots);
struct tas_record *tas_record_alloc_on_file(const struct tas_key *key, char **text);

/* These need tas_index_lock. */
bool tas_record_keep(struct tas_record *record, struct tas_object *object);
struct tas_record *tas_record_find(const struct tas_key *key);
void tas_record_take_over(const struct tas_key *key, struct tas_object *object);
bool tas_record_erase(const struct tas_key *key);

int tas_record_next(struct tas_info *info);
int tas_record_forget(u64 id);
void tas_records_exit(void);

#endif /* _TAS_RECORD_H */
