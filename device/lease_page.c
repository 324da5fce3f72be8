// SPDX-License-Identifier: GPL-2.0
/*
 * The page that has a lease's word.
 *
 * A mapping must not keep its handle open. Any user can keep another's address space
 * alive, by reading /proc/PID/cmdline slowly, and a holder that was killed would then
 * keep its lock. So the page has a file of its own, which the handle and each mapping
 * hold. The user who first mapped it is charged until that file's release.
 *
 * The page is mapped by its number, so that nobody can pin it.
 */
#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/module.h>

#include <asm/shmparam.h>

#include "handle.h"
#include "lease_page.h"

/* With caches that alias, the kernel and a program could see different words. */
#define CACHES_ALIAS	(SHMLBA / PAGE_SIZE > 1 || IS_ENABLED(CONFIG_PARISC))

static void free_and_refund(struct page *page, struct tas_user *user)
{
	tas_user_refund(user, PAGE_SIZE);
	if (page) {
		set_page_private(page, 0);
		__free_page(page);
	}
	tas_user_freed(user, PAGE_SIZE);
}

static int page_release(struct inode *inode, struct file *file)
{
	struct page *page = file->private_data;

	free_and_refund(page, (struct tas_user *)page_private(page));
	return 0;
}

static const struct file_operations page_fops = {
	.owner		= THIS_MODULE,
	.release	= page_release,
};

/* A file whose private_data is a zeroed page, charged to the caller. */
static struct file *new_page_file(void)
{
	struct tas_user *user = tas_user_get(true);
	struct file *file = ERR_PTR(-ENOMEM);
	struct page *page;

	if (IS_ERR(user))
		return ERR_CAST(user);
	if (!tas_user_charge(user, PAGE_SIZE))
		return ERR_PTR(-EDQUOT);

	page = alloc_page(GFP_KERNEL_ACCOUNT | __GFP_ZERO);
	if (page) {
		set_page_private(page, (unsigned long)user);
		file = anon_inode_getfile("[tas-lease]", &page_fops, page, O_RDWR);
	}
	if (IS_ERR(file))
		free_and_refund(page, user);
	return file;
}

/* A reference to the file of @handle's page. The opener's mmap_lock keeps its threads apart. */
static struct file *page_file_of(struct tas_handle *handle)
{
	struct file *file;

	/* Only the opener gets a lease. Another process has a page whose word stays NONE. */
	if (handle->contender.opener != task_tgid(current))
		return new_page_file();
	if (handle->page_file)
		return get_file(handle->page_file);

	file = new_page_file();
	if (IS_ERR(file))
		return file;
	handle->page_file = get_file(file);
	/* Zero the page before we publish it; pairs with tas_contender_lease(). */
	smp_store_release(&handle->contender.word, page_address(file->private_data));
	return file;
}

/* mmap() on a handle */
int tas_lease_page_map(struct file *file, struct vm_area_struct *vma)
{
	struct tas_handle *handle = file->private_data;
	struct file *page_file;
	struct page *page;
	int err;

	if (!handle->contender.one_slot || tas_first_bit(handle->ref.object)->one_shot)
		return -EOPNOTSUPP;
	if (CACHES_ALIAS)
		return -ENODEV;
	if (vma->vm_pgoff || vma_pages(vma) != 1 || !(vma->vm_flags & VM_SHARED))
		return -EINVAL;
	/* 5.10 checks this after we have replaced vm_file, and its error path misses that. */
	if (!arch_validate_flags(vma->vm_flags))
		return -EINVAL;
	if (vma->vm_flags & VM_EXEC)
		return -EPERM;
	/* mprotect() must refuse that too. */
	vm_flags_clear(vma, VM_MAYEXEC);

	page_file = page_file_of(handle);
	if (IS_ERR(page_file))
		return PTR_ERR(page_file);
	page = page_file->private_data;
	err = remap_pfn_range(vma, vma->vm_start, page_to_pfn(page), PAGE_SIZE, vma->vm_page_prot);
	if (!err)
		vma_set_file(vma, page_file);
	fput(page_file);
	return err;
}
