/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What kernels back to 5.10 may lack. Vendors backport, so a version says nothing:
 * Kbuild looks in the headers, and defines TAS_LACKS_name for each missing function.
 */
#ifndef _TAS_COMPAT_H
#define _TAS_COMPAT_H

#include <linux/atomic.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/hrtimer.h>
#include <linux/log2.h>
#include <linux/mm.h>	/* kvfree() was here, not in slab.h */
#include <linux/rbtree.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/string_helpers.h>

#ifdef TAS_LACKS_kmalloc_size_roundup
static inline size_t tas_kmalloc_size(size_t size)
{
	size_t bucket = roundup_pow_of_two(size);

	/* There are also caches of 96 and 192 bytes. */
	return (bucket == 128 || bucket == 256) && size <= bucket / 4 * 3 ? bucket / 4 * 3 : bucket;
}

#define kmalloc_size_roundup	tas_kmalloc_size
#endif

/* At first only x86 had this. */
#ifndef try_cmpxchg
#define try_cmpxchg(ptr, oldp, new) ({			\
	typeof(oldp) __oldp = (oldp);			\
	typeof(*__oldp) __expected = *__oldp;		\
	*__oldp = cmpxchg(ptr, __expected, new);	\
	*__oldp == __expected;				\
})
#endif

#ifdef TAS_LACKS_vma_set_file
static inline void tas_vma_set_file(struct vm_area_struct *vma, struct file *file)
{
	fput(vma->vm_file);	/* not the last: mmap() has its own reference */
	vma->vm_file = get_file(file);
}

#define vma_set_file	tas_vma_set_file
#endif

#ifdef TAS_LACKS_vm_flags_clear
#define vm_flags_clear(vma, flags)	((vma)->vm_flags &= ~(flags))
#endif

#ifdef TAS_LACKS_path_permission
#define path_permission(path, mask)	inode_permission(d_inode((path)->dentry), mask)
#endif

#ifdef TAS_LACKS_hrtimer_setup
static inline void tas_hrtimer_setup(struct hrtimer *timer,
				     enum hrtimer_restart (*function)(struct hrtimer *),
				     clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}

#define hrtimer_setup	tas_hrtimer_setup
#endif

/* These three came together. */
#ifdef TAS_LACKS_rb_find
typedef bool (*tas_rb_less)(struct rb_node *, const struct rb_node *);

/* Put @new after all that are not greater. Returns true if it is now the first. */
static inline bool tas_rb_add(struct rb_node *new, struct rb_root *root, tas_rb_less less)
{
	struct rb_node **edge = &root->rb_node, *above = NULL;

	for (; *edge; edge = less(new, above) ? &above->rb_left : &above->rb_right)
		above = *edge;
	rb_link_node(new, above, edge);
	rb_insert_color(new, root);
	return !rb_prev(new);
}

static inline void tas_rb_add_cached(struct rb_node *new, struct rb_root_cached *root,
				     tas_rb_less less)
{
	if (tas_rb_add(new, &root->rb_root, less))
		root->rb_leftmost = new;
}

static inline struct rb_node *tas_rb_find(const void *key, const struct rb_root *root,
					  int (*compare)(const void *, const struct rb_node *))
{
	struct rb_node *at, *first = NULL;
	int order;

	for (at = root->rb_node; at; at = order > 0 ? at->rb_right : at->rb_left) {
		order = compare(key, at);
		if (!order)
			first = at;
	}
	return first;
}

#define rb_add		tas_rb_add
#define rb_add_cached	tas_rb_add_cached
#define rb_find		tas_rb_find
#define rb_find_first	tas_rb_find
#endif

/* Print @text with a space, a backslash and all that is not printable ASCII in octal. */
static inline void tas_seq_escape(struct seq_file *m, const char *text)
{
#ifdef TAS_LACKS_seq_escape_str
	for (; *text; text++)
		seq_printf(m, *text > ' ' && *text <= '~' && *text != '\\' ? "%c" : "\\%03o",
			   (unsigned char)*text);
#else
	seq_escape_str(m, text, ESCAPE_OCTAL | ESCAPE_NAP | ESCAPE_APPEND, " \\");
#endif
}

#endif /* _TAS_COMPAT_H */
