#include "executive/linux/code.h"

#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <link.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include "config/util.h"
#include "executive/linux/symbols.h"

/* A table that never moves, as other threads' signal handlers read it. */
#define MOST_SEGMENTS 8192
#define CRASH_FRAMES 16

const int code_crash_signals[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, 0 };

struct segment {
	uintptr_t start, end, base;
	char *name;
	struct symbols *symbols;
	bool users, fenced;
};

static struct segment *segments;
static atomic_size_t segment_count;
static atomic_bool fence_up;

static struct segment *segment_of(uintptr_t address)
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

static int add_object(struct dl_phdr_info *object, size_t size, void *first_scan)
{
	uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
	const char *name =
		*object->dlpi_name ? basename(object->dlpi_name) : program_invocation_short_name;

	(void)size;
	for (const ElfW(Phdr) *header = object->dlpi_phdr;
	     header < object->dlpi_phdr + object->dlpi_phnum; header++) {
		uintptr_t start = object->dlpi_addr + header->p_vaddr;
		bool users = !*(bool *)first_scan && !is_runtime(name);

		if (header->p_type != PT_LOAD || !(header->p_flags & PF_X) || segment_of(start) ||
		    segment_count == MOST_SEGMENTS)
			continue;
		segments[segment_count] = (struct segment){
			.start = start & ~(page - 1),
			.end = start + header->p_memsz,
			.base = object->dlpi_addr,
			.name = must_format("%s", name),
			.symbols = users ? symbols_read(object->dlpi_name) : NULL,
			.users = users,
		};
		segment_count++; /* last: it publishes the entry */
	}
	return 0;
}

void code_scan(void)
{
	bool first_scan = !segments;

	if (first_scan)
		segments = must_calloc(MOST_SEGMENTS, sizeof(*segments));
	dl_iterate_phdr(add_object, &first_scan);
}

bool code_is_users(uintptr_t address)
{
	const struct segment *segment = segment_of(address);

	return segment && segment->users;
}

static void set_fenced(struct segment *segment, bool fenced)
{
	void *start =
		(void *)segment->start; /* NOLINT(performance-no-int-to-ptr): from the loader */

	if (segment->fenced != fenced && !mprotect(start, segment->end - segment->start,
						   fenced ? PROT_READ : PROT_READ | PROT_EXEC))
		segment->fenced = fenced;
}

void code_raise_fence(uintptr_t address)
{
	const struct segment *only = segment_of(address);

	fence_up = true;
	for (size_t i = 0; i < segment_count; i++)
		if (segments[i].users && (!only || segments[i].base == only->base))
			set_fenced(&segments[i], true);
}

void code_lower_fence(void)
{
	for (size_t i = 0; fence_up && i < segment_count; i++)
		set_fenced(&segments[i], false);
	fence_up = false;
}

bool code_fence_is_up(void)
{
	return fence_up;
}

uintptr_t code_program_counter(const void *signal_context)
{
	const ucontext_t *context = signal_context;

#if defined(__x86_64__)
	return (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
#elif defined(__aarch64__)
	return context->uc_mcontext.pc;
#elif defined(__arm__)
	return context->uc_mcontext.arm_pc;
#else
#error "tactus runs on x86-64, arm64 and armhf"
#endif
}

uintptr_t code_find_users_frame(uintptr_t address)
{
	void *frames[CRASH_FRAMES];

	if (code_is_users(address))
		return address;
	/* A return address lies after its call, perhaps already in the next function. */
	for (int i = 0, count = backtrace(frames, CRASH_FRAMES); i < count; i++)
		if (code_is_users((uintptr_t)frames[i] - 1))
			return (uintptr_t)frames[i] - 1;
	return address;
}

void code_describe_site(struct crash_site *site, uintptr_t address)
{
	const struct segment *segment = segment_of(address);
	uintptr_t offset = 0;

	*site = (struct crash_site){ .function = "" };
	if (!segment)
		return;

	const char *function = symbols_find(segment->symbols, address - segment->base, &offset);

	memcpy(site->function, function, strnlen(function, sizeof(site->function) - 1));
	memcpy(site->library, segment->name, strnlen(segment->name, sizeof(site->library) - 1));
	site->function_offset = (uint32_t)offset;
	site->library_offset = (uint32_t)(address - segment->base);
}
