#include "executive/task/crash_site.h"

#include <execinfo.h>
#include <signal.h>
#include <string.h>
#include <ucontext.h>

#include "executive/task/code_map.h"

#define CRASH_FRAMES 16

const int crash_signals[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, 0 };

void crash_site_prepare(void)
{
	void *frame;

	backtrace(&frame, 1);
}

uintptr_t crash_site_program_counter(const void *signal_context)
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

uintptr_t crash_site_find_users_frame(uintptr_t address)
{
	void *frames[CRASH_FRAMES];

	if (code_map_is_users(address))
		return address;
	/* A return address lies after its call, perhaps already in the next function. */
	for (int i = 0, count = backtrace(frames, CRASH_FRAMES); i < count; i++)
		if (code_map_is_users((uintptr_t)frames[i] - 1))
			return (uintptr_t)frames[i] - 1;
	return address;
}

void crash_site_describe(struct crash_site *site, uintptr_t address)
{
	const struct code_segment *segment = code_map_find(address);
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
