/*
 * Knows which machine code is the user's: the task libraries and what they bring along, except the
 * language runtimes. A job is only ever left in that code, where it holds no lock of the C library.
 *
 * Libraries are never unloaded. So this is the state of the process, and outlives a run.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "config/base/messages.h"
#include "executive/channel/backtrace.h"
#include "executive/task/code/symbols.h"

struct code_segment {
	uintptr_t start, end, base;
	struct library_entry *library;
	struct symbols *symbols; /* of the user's code only */
	bool users, is_tactus;
	bool threaded; /* it starts threads or takes locks */
	/* A C++ runtime's __cxa_get_globals(), or NULL. */
	void *(*get_exceptions)(void);
	/* Its thread-local variables. The size is 0 unless they are all plain data. */
	size_t tls_module, tls_size;
	atomic_bool fenced;
};

/* Before any library is loaded, and again whenever some may have been. One thread at a time. */
enum status code_map_scan(const struct messages *messages);

/* The rest is safe in a signal handler. */
size_t code_map_count(void);
const struct code_segment *code_map_at(size_t index);
const struct code_segment *code_map_find(uintptr_t address);
bool code_map_is_users(uintptr_t address);

/*
 * The fence takes the right to execute the user's code from all threads. It catches a job on its
 * way back from code whose stack cannot be unwound. The address picks one library; 0 is all.
 */
void code_map_raise_fence(uintptr_t address);
void code_map_lower_fence(void);
bool code_map_fence_is_up(void);

/* For a thread that has run into it: lowers it there, whatever another thread is doing to it. */
void code_map_open_fence(uintptr_t address);
