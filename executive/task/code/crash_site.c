#include "executive/task/code/crash_site.h"

#include <signal.h>
#include <string.h>

#include "executive/task/code/code_map.h"

const int crash_signals[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, 0 };

void crash_site_describe(struct crash_site *site, uintptr_t address)
{
	const struct code_segment *segment = code_map_find(address);
	uintptr_t offset = 0;

	*site = (struct crash_site){ .function = "" };
	if (!segment)
		return;

	const char *function = symbols_find(segment->symbols, address - segment->base, &offset);
	const char *library = basename(segment->library->path);

	memcpy(site->function, function, strnlen(function, sizeof(site->function) - 1));
	memcpy(site->library, library, strnlen(library, sizeof(site->library) - 1));
	site->function_offset = (uint32_t)offset;
	site->library_offset = (uint32_t)(address - segment->base);
}
