#include "executive/task/code/code_map.h"

#include <errno.h>
#include <limits.h>
#include <link.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "config/base/arith.h"
#include "executive/task/code/library_file.h"

/* A table that never moves, as other threads' signal handlers read it. */
#define MOST_SEGMENTS 8192

static struct code_segment *segments;
static atomic_size_t segment_count;
static atomic_bool fence_up;
/* What the first whole scan finds is the program's own code. */
static bool scanned;

size_t code_map_count(void)
{
	return segment_count;
}

const struct code_segment *code_map_at(size_t index)
{
	return &segments[index];
}

const struct code_segment *code_map_find(uintptr_t address)
{
	/* The user's code was loaded last, and is asked for most. */
	for (size_t i = segment_count; i--;)
		if (address - segments[i].start < segments[i].end - segments[i].start)
			return &segments[i];
	return NULL;
}

/* These are loaded by a name with a version, unlike a user's own libm.so. */
static bool is_runtime(const char *name)
{
	static const char *const stems[] = {
		"libc.so.",	 "libm.so.",	   "libmvec.so.",   "libdl.so.",
		"librt.so.",	 "libpthread.so.", "libresolv.so.", "libnss_",
		"libatomic.so.", "libgcc_s.so.",   "libstdc++.so.", "libc++.so.",
		"libc++abi.so.", "libunwind.so.",  "libgomp.so.",   "libgfortran.so.",
	};

	for (size_t i = 0; i < ARRAY_SIZE(stems); i++)
		if (!strncmp(name, stems[i], strlen(stems[i])))
			return true;
	return false;
}

static void copy_build_id(struct library_entry *library, const char *notes, size_t size)
{
	for (size_t at = 0; at + sizeof(ElfW(Nhdr)) <= size;) {
		const ElfW(Nhdr) *note = (const void *)(notes + at);
		size_t value = at + sizeof(*note) + ((size_t)note->n_namesz + 3) / 4 * 4;

		at = value + ((size_t)note->n_descsz + 3) / 4 * 4;
		if (note->n_type == NT_GNU_BUILD_ID && at <= size) {
			library->build_id_size =
				(uint8_t)min64(note->n_descsz, sizeof(library->build_id));
			memcpy(library->build_id, notes + value, library->build_id_size);
		}
	}
}

/* FNV-1a. */
static uint32_t hash(const void *data, size_t size)
{
	uint32_t sum = 2166136261u;

	for (const uint8_t *byte = data; size--; byte++)
		sum = (sum ^ *byte) * 16777619u;
	return sum;
}

static struct library_entry *identify(const struct dl_phdr_info *object, const char *file)
{
	struct library_entry *library = calloc(1, sizeof(*library));
	const char *path = library_file_path_of(file);
	char absolute[PATH_MAX];

	if (!library)
		return NULL;
	if ((*path != '/' || !*object->dlpi_name) && realpath(path, absolute))
		path = absolute;
	snprintf(library->path, sizeof(library->path), "%s",
		 strlen(path) < sizeof(library->path) ? path : basename(path));
	for (const ElfW(Phdr) *header = object->dlpi_phdr;
	     header < object->dlpi_phdr + object->dlpi_phnum; header++)
		if (header->p_type == PT_NOTE)
			copy_build_id(library, pointer_to(object->dlpi_addr + header->p_vaddr),
				      header->p_memsz);
	library->id = hash(library, sizeof(*library)) | 1;
	return library;
}

static size_t plain_tls_size(const struct dl_phdr_info *object, const struct symbols *symbols)
{
	for (size_t i = 0; i < object->dlpi_phnum; i++)
		if (object->dlpi_phdr[i].p_type == PT_TLS &&
		    !symbols_import(symbols, "__cxa_thread_atexit"))
			return object->dlpi_phdr[i].p_memsz;
	return 0;
}

/* Returns false where memory runs out. */
static bool describe(struct code_segment *segment, const struct dl_phdr_info *object)
{
	const char *file = *object->dlpi_name ? object->dlpi_name : "/proc/self/exe";
	struct symbols *symbols = NULL;

	segment->library = identify(object, file);
	if (!segment->library || (*object->dlpi_name && !symbols_read(file, &symbols))) {
		free(segment->library);
		return false;
	}

	uintptr_t getter = symbols_offset_of(symbols, "__cxa_get_globals");

	segment->is_tactus = !*object->dlpi_name;
	segment->users = scanned && !is_runtime(basename(segment->library->path));
	segment->threaded = scanned && (symbols_import(symbols, "pthread_create") ||
					symbols_import(symbols, "pthread_mutex_") ||
					symbols_import(symbols, "GOMP_"));
	*(void **)&segment->get_exceptions = getter ? pointer_to(object->dlpi_addr + getter) : NULL;
	segment->tls_module = object->dlpi_tls_modid;
	segment->tls_size = plain_tls_size(object, symbols);
	if (segment->users)
		segment->symbols = symbols;
	else
		symbols_free(symbols);
	return true;
}

/* Returns -ENOMEM, which ends the scan, or 0. */
static int add_object(struct dl_phdr_info *object, size_t size, void *unused)
{
	uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);

	(void)size;
	(void)unused;
	for (const ElfW(Phdr) *header = object->dlpi_phdr;
	     header < object->dlpi_phdr + object->dlpi_phnum; header++) {
		uintptr_t start = object->dlpi_addr + header->p_vaddr;
		struct code_segment segment = { .start = start & ~(page - 1),
						.end = start + header->p_memsz,
						.base = object->dlpi_addr };

		if (header->p_type != PT_LOAD || !(header->p_flags & PF_X) ||
		    code_map_find(start) || segment_count == MOST_SEGMENTS)
			continue;
		if (!describe(&segment, object))
			return -ENOMEM;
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

static void protect(const struct code_segment *segment, int rights)
{
	mprotect(pointer_to(segment->start), segment->end - segment->start, rights);
}

static void set_fenced(struct code_segment *segment, bool fenced)
{
	if (atomic_exchange(&segment->fenced, fenced) != fenced)
		protect(segment, fenced ? PROT_READ : PROT_READ | PROT_EXEC);
}

void code_map_open_fence(uintptr_t address)
{
	code_map_lower_fence();
	protect(code_map_find(address), PROT_READ | PROT_EXEC);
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
