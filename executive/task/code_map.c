#include "executive/task/code_map.h"

#include <errno.h>
#include <link.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* A table that never moves, as other threads' signal handlers read it. */
#define MOST_SEGMENTS 8192

static struct code_segment *segments;
static atomic_size_t segment_count;
static atomic_bool fence_up;
/* What the first whole scan finds is the program's own code. */
static bool scanned;

const struct code_segment *code_map_find(uintptr_t address)
{
	for (size_t i = 0; i < segment_count; i++)
		if (address >= segments[i].start && address < segments[i].end)
			return &segments[i];
	return NULL;
}

static bool is_runtime(const char *name)
{
	static const char *const stems[] = {
		"libc.so",	"libm.so",	 "libmvec.so",	 "libdl.so",
		"librt.so",	"libpthread.so", "libresolv.so", "libnss_",
		"libatomic.so", "libgcc_s.so",	 "libstdc++.so", "libc++.so",
		"libc++abi.so", "libunwind.so",	 "libgomp.so",	 "libgfortran.so",
	};

	for (size_t i = 0; i < ARRAY_SIZE(stems); i++)
		if (!strncmp(name, stems[i], strlen(stems[i])))
			return true;
	return false;
}

/* Returns -ENOMEM, which ends the scan, or 0. */
static int add_object(struct dl_phdr_info *object, size_t size, void *unused)
{
	uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
	const char *name =
		*object->dlpi_name ? basename(object->dlpi_name) : program_invocation_short_name;

	(void)size;
	(void)unused;
	for (const ElfW(Phdr) *header = object->dlpi_phdr;
	     header < object->dlpi_phdr + object->dlpi_phnum; header++) {
		uintptr_t start = object->dlpi_addr + header->p_vaddr;
		bool users = scanned && !is_runtime(name);

		if (header->p_type != PT_LOAD || !(header->p_flags & PF_X) ||
		    code_map_find(start) || segment_count == MOST_SEGMENTS)
			continue;

		struct code_segment segment = {
			.start = start & ~(page - 1),
			.end = start + header->p_memsz,
			.base = object->dlpi_addr,
			.name = strdup(name),
			.users = users,
		};

		if (!segment.name ||
		    (users && !symbols_read(object->dlpi_name, &segment.symbols))) {
			free(segment.name);
			return -ENOMEM;
		}
		segments[segment_count] = segment;
		segment_count++; /* last: it publishes the entry */
	}
	return 0;
}

enum status code_map_scan(const struct messages *messages)
{
	if (!segments)
		segments = calloc(MOST_SEGMENTS, sizeof(*segments));
	if (!segments || dl_iterate_phdr(add_object, NULL))
		return messages_out_of_memory(messages);
	scanned = true;
	return STATUS_GOOD;
}

bool code_map_is_users(uintptr_t address)
{
	const struct code_segment *segment = code_map_find(address);

	return segment && segment->users;
}

static void set_fenced(struct code_segment *segment, bool fenced)
{
	void *start =
		(void *)segment->start; /* NOLINT(performance-no-int-to-ptr): from the loader */

	if (segment->fenced != fenced && !mprotect(start, segment->end - segment->start,
						   fenced ? PROT_READ : PROT_READ | PROT_EXEC))
		segment->fenced = fenced;
}

void code_map_raise_fence(uintptr_t address)
{
	const struct code_segment *only = code_map_find(address);

	fence_up = true;
	for (size_t i = 0; i < segment_count; i++)
		if (segments[i].users && (!only || segments[i].base == only->base))
			set_fenced(&segments[i], true);
}

void code_map_lower_fence(void)
{
	for (size_t i = 0; fence_up && i < segment_count; i++)
		set_fenced(&segments[i], false);
	fence_up = false;
}

bool code_map_fence_is_up(void)
{
	return fence_up;
}
