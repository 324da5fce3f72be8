/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of device/ that hold, wait and lease use of the kernel, and of the
 * algorithms. Here a bit is one atomic word: the other subjects show that it may
 * be taken for one. kernel.c has the functions, with x86's ordering.
 */
#ifndef MODEL_DEVICE_API_H
#define MODEL_DEVICE_API_H

#include <errno.h>
#include <linux/atomic.h>
#include <sys/epoll.h>
#include <uapi/linux/tas.h>

#include <tas/stats.h>

#define MAX_TASKS	4

#define ERESTARTSYS	512
#define ERESTARTNOINTR	513
#define ERESTARTNOHAND	514
#define PF_KTHREAD	1
#define NSEC_PER_MSEC	1000000L
#define KTIME_MAX	INT64_MAX

enum { TASK_RUNNING, TASK_INTERRUPTIBLE };

typedef int64_t ktime_t;
typedef struct { u32 owner; } spinlock_t;
typedef struct { spinlock_t lock; } raw_spinlock_t;
/* On a handle's, @waiting is by task. On the object's, it is by the handle that has a relay. */
typedef struct { u8 waiting[MAX_TASKS]; spinlock_t lock; } wait_queue_head_t;
typedef struct poll_table_struct { bool _qproc; __poll_t events; } poll_table;

struct file;
struct list_head { u8 unused; };
struct hrtimer {};
struct work_struct {};
struct delayed_work { struct work_struct work; };

struct wait_queue_entry {
	struct list_head entry;
	int (*func)(struct wait_queue_entry *entry, unsigned int mode, int flags, void *key);
};

struct mutex {
	spinlock_t lock;	/* nobody can tell spinning from sleeping */
};

struct tas {
	u32 bit;
	bool one_shot;
};

struct task_struct {
	u32 state;
	bool may_be_signalled, signalled;
	u8 signal;		/* an enum tas_signal */
	bool on_second;		/* the call is on the task's second handle */
	bool dies_in_handler;
	bool may_spin, may_be_late;
	bool may_time_out, timed_out;
	u8 old_ticket;
	const void *files;
	u8 flags, tgid, pid;
};

/* A sorted list will do. */
struct rb_node {
	struct rb_node *next;
	bool linked;
};

struct rb_root_cached {
	struct rb_node *first;
};

#define RB_ROOT_CACHED			{}
#define rb_entry			container_of
#define rb_next(node)			((node)->next)
#define rb_right			next
#define rb_insert_color(...)		((void)0)
#define rb_first_cached(tree)		((tree)->first)

#define READ_ONCE(x)			((typeof(x))model_read(&(x), sizeof(x)))
#define WRITE_ONCE(x, value)		model_write(&(x), sizeof(x), (u64)(value))
#define current				model_current()
#define jiffies				1UL
#define ktime_before(a, b)		((a) < (b))
#define __set_current_state(to)		WRITE_ONCE(current->state, to)
#define waitqueue_active(head)		model_read(head, MAX_TASKS) /* no barrier */
#define mutex_lock(mutex)		spin_lock(&(mutex)->lock)
#define mutex_unlock(mutex)		spin_unlock(&(mutex)->lock)
#define spin_lock_irq			spin_lock
#define spin_unlock_irq			spin_unlock
#define raw_spin_lock_irqsave(lock, f)	((void)&(f), raw_spin_lock_irq(lock))
#define raw_spin_unlock_irqrestore(lock, ...)	raw_spin_unlock_irq(lock)
#define test_thread_flag(...)		model_is_killed()
#define list_empty(entry)		(!READ_ONCE(*model_relay_link(entry)))
#define list_del_init(entry)		WRITE_ONCE(*model_relay_link(entry), false)
#define remove_wait_queue(...)		((void)0)	/* a closed handle's memory stays */
#define wake_up_poll(head, ...)		wake_up_all(head)
#define poll_requested_events(table)	((table)->events)
#define tas_waiter_storage()		model_waiter()
#define schedule_hrtimeout_range(t, ...)	schedule_until(t)

/* Without workers=1, all tasks have the same pid. */
#define task_tgid(task)			((struct pid *)(long)(task)->pid)
#define get_pid(pid)			(pid)
#define put_pid(pid)			((void)(pid))
#define swap(a, b)			model_swap_pids(&(a), &(b))

/* The checker follows each word whose order matters, and tells them apart by their address. */
#define xchg(where, new)		model_xchg(where, (u64)(new))
/* On x86 every store is a release, */
#define smp_store_release(where, new)	STORE_RELEASE(*(where), new)
#define STORE_RELEASE(x, new)		model_release(&(x), sizeof(x), (u64)(new))
/* and every load is an acquire. */
#define smp_load_acquire(where)		LOAD_ACQUIRE(*(where))
#define LOAD_ACQUIRE(x)			((typeof(x))model_acquire(&(x), sizeof(x)))

/* Zeroes are all the setting up that these need. */
#define raw_spin_lock_init(...)		((void)0)
#define spin_lock_init(...)		((void)0)
#define mutex_init(...)			((void)0)
#define init_waitqueue_head(...)	((void)0)
#define INIT_DELAYED_WORK(work, fn)	((void)(work), (void)(fn))
#define INIT_LIST_HEAD(...)		((void)0)

#define lockdep_assert_held(...)	((void)0)	/* on_plain() in calls.c checks more */
#define cond_resched(...)		((void)0)
#define trace_tas_wait(...)		((void)0)
#define trace_tas_hand_over(tas, ...)	win_handed_over(tas)

struct pid;
struct tas_contender;

struct task_struct *model_current(void);
struct tas_waiter *model_waiter(void);
void spin_lock(spinlock_t *lock);
void spin_unlock(spinlock_t *lock);
void raw_spin_lock_irq(raw_spinlock_t *lock);
void raw_spin_unlock_irq(raw_spinlock_t *lock);
void set_current_state(int state);
void wake_up_process(struct task_struct *task);
bool signal_pending(struct task_struct *task);
void model_swap_pids(struct pid **a, struct pid **b);
bool model_is_killed(void);
u8 *model_relay_link(struct list_head *entry);
ktime_t ktime_get(void);
int schedule_until(const ktime_t *deadline);
void poll_wait(struct file *file, wait_queue_head_t *head, poll_table *table);
void wake_up_all(wait_queue_head_t *head);
void rb_add_cached(struct rb_node *node, struct rb_root_cached *tree,
		   bool (*less)(struct rb_node *, const struct rb_node *));
void rb_link_node(struct rb_node *node, struct rb_node *parent, struct rb_node **link);
void rb_erase_cached(struct rb_node *node, struct rb_root_cached *tree);
void rb_replace_node_cached(struct rb_node *old, struct rb_node *new, struct rb_root_cached *tree);

static inline void __add_wait_queue(wait_queue_head_t *head, struct wait_queue_entry *relay)
{
	WRITE_ONCE(*model_relay_link(&relay->entry), true);
}

/* These move a win, so wins.c has them. */
bool tas_test_and_set_resched(struct tas *tas);
bool tas_read(const struct tas *tas);
void tas_reset(struct tas *tas);
void tas_reset_mb(struct tas *tas);
void win_handed_over(struct tas *tas);
void holder_stored(struct tas_contender **where, struct tas_contender *holder);
bool try_cmpxchg(struct tas_contender **where, struct tas_contender **expected,
		 struct tas_contender *new);

/* leases.c */
u64 model_xchg(void *where, u64 new);
void model_release(void *where, unsigned int size, u64 new);
u64 model_acquire(const void *where, unsigned int size);

#endif
