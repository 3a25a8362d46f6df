#include "executive/core/time/perf_page.h"

#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/clock.h"

/* A sleep can be over before the thread has left the CPU. */
#define TRIAL_SLEEPS 10
#define TRIAL_SLEEP_NS (100 * NS_PER_US)

/* The first page, and one for the samples. Nobody reads those, so the kernel writes over them. */
static size_t mapping_size(void)
{
	return 2 * (size_t)sysconf(_SC_PAGESIZE);
}

static bool shows_a_sleep(const volatile struct perf_event_mmap_page *page)
{
	uint32_t before = page->lock;

	for (int i = 0; i < TRIAL_SLEEPS && page->lock == before; i++)
		pause_ns(TRIAL_SLEEP_NS);
	return page->lock != before;
}

const volatile struct perf_event_mmap_page *perf_page_map(void)
{
	struct perf_event_attr attributes = {
		.size = sizeof(attributes),
		.type = PERF_TYPE_SOFTWARE,
		.config = PERF_COUNT_SW_PAGE_FAULTS,
		.sample_period = 1,
		.exclude_kernel = true, /* as an unprivileged user must */
	};
	int fd = (int)syscall(SYS_perf_event_open, &attributes, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);

	if (fd < 0)
		return NULL;

	void *page = mmap(NULL, mapping_size(), PROT_READ, MAP_SHARED, fd, 0);

	/* The mapping keeps the event alive. */
	close(fd);
	if (page == MAP_FAILED)
		return NULL;
	if (shows_a_sleep(page))
		return page;
	munmap(page, mapping_size());
	return NULL;
}

void perf_page_unmap(const volatile struct perf_event_mmap_page *page)
{
	if (page)
		munmap((void *)page, mapping_size());
}
