#include "executive/channel/mapping.h"

#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>

static struct mapping *volatile open_mappings;

static void on_bus_error(int number, siginfo_t *info, void *context)
{
	(void)context;
	for (struct mapping *mapping = open_mappings; mapping; mapping = mapping->next) {
		if ((uintptr_t)info->si_addr - (uintptr_t)mapping->base >= mapping->size)
			continue;
		mapping->shrunk = true;
		if (mmap(mapping->base, mapping->size, PROT_READ,
			 MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
			return;
	}
	signal(number, SIG_DFL);
	raise(number);
}

bool mapping_open(struct mapping *mapping, int fd, off_t offset, size_t size)
{
	void *base = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, offset);

	if (base == MAP_FAILED)
		return false;
	*mapping = (struct mapping){ base, size, false, open_mappings };
	open_mappings = mapping;
	sigaction(SIGBUS,
		  &(struct sigaction){ .sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO },
		  NULL);
	return true;
}

void mapping_close(struct mapping *mapping)
{
	if (!mapping->base)
		return;

	struct mapping *volatile *link = &open_mappings;

	while (*link != mapping)
		link = &(*link)->next;
	*link = mapping->next;
	munmap(mapping->base, mapping->size);
}
