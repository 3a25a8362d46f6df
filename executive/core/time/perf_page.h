/*
 * Tells a thread without a system call whether it has left its CPU or taken a page fault. The page
 * is that of a perf_event which samples each page fault of the thread. The kernel changes its
 * `lock` whenever it schedules the thread in, and its `data_head` with each sample.
 */
#pragma once

#include <linux/perf_event.h>
#include <stdint.h>

/* On that thread. NULL where the host forbids perf_event, or the page does not behave so. */
const volatile struct perf_event_mmap_page *perf_page_map(void);
void perf_page_unmap(const volatile struct perf_event_mmap_page *page);

/* Both only grow, so their sum changes with either. */
static inline uint32_t perf_page_mark(const volatile struct perf_event_mmap_page *page)
{
	return page->lock + (uint32_t)page->data_head;
}
