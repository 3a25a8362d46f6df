#include "executive/task/code/library_pages.h"

#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "config/base/snapshot.h"
#include "executive/task/code/code_map.h"

#define MOST_MAPPINGS 16

struct mapping {
	uintptr_t start, end;
	int rights;
};

/* The readable mappings of a file that begin between the two addresses. Returns their count. */
static size_t find_mappings(uintptr_t from, uintptr_t to, struct mapping found[MOST_MAPPINGS])
{
	FILE *maps = fopen("/proc/self/maps", "re");
	char line[PATH_MAX + 128], *at;
	size_t count = 0;

	while (maps && count < MOST_MAPPINGS && fgets(line, sizeof(line), maps)) {
		uintptr_t start = strtoul(line, &at, 16), end = strtoul(at + 1, &at, 16);

		if (start >= from && start < to && at[1] == 'r' && strchr(at, '/'))
			found[count++] =
				(struct mapping){ start, end,
						  PROT_READ | (at[2] == 'w' ? PROT_WRITE : 0) |
							  (at[3] == 'x' ? PROT_EXEC : 0) };
	}
	if (maps)
		fclose(maps);
	return count;
}

/* Not memcpy(), which a sanitizer would stop at the gaps between a library's variables. */
__attribute__((no_sanitize("address"))) static void copy_words(long *to, const volatile long *from,
							       size_t size)
{
	for (size_t i = 0; i < size / sizeof(*to); i++)
		to[i] = from[i];
}

/* Where this fails, the mapping stays as it is. */
static void replace(struct mapping mapping)
{
	size_t size = mapping.end - mapping.start;
	char *copy = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (copy == MAP_FAILED)
		return;
	copy_words((void *)copy, pointer_to(mapping.start), size);
	__builtin___clear_cache(copy, copy + size);
	if (mprotect(copy, size, mapping.rights) ||
	    mremap(copy, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, pointer_to(mapping.start)) ==
		    MAP_FAILED)
		munmap(copy, size);
}

static int copy_if_new(struct dl_phdr_info *object, size_t size, void *unused)
{
	struct mapping mappings[MOST_MAPPINGS];
	uintptr_t end = 0;

	(void)size;
	(void)unused;
	if (snapshot_is_needless(object->dlpi_name))
		return 0;
	for (const ElfW(Phdr) *header = object->dlpi_phdr;
	     header < object->dlpi_phdr + object->dlpi_phnum; header++) {
		if (header->p_type != PT_LOAD)
			continue;
		if (code_map_find(object->dlpi_addr + header->p_vaddr))
			return 0;
		end = object->dlpi_addr + header->p_vaddr + header->p_filesz;
	}
	for (size_t count = find_mappings(object->dlpi_addr, end, mappings); count--;)
		replace(mappings[count]);
	return 0;
}

void library_pages_copy_new(void)
{
	dl_iterate_phdr(copy_if_new, NULL);
}
