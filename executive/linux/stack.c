#include "executive/linux/stack.h"

#include <errno.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "config/util.h"

/* From low addresses to high. The guard is as wide as the stack, so no frame that fits leaps it. */
#define SIGNAL_GUARD_SIZE ((size_t)64 << 10)
#define SIGNAL_STACK_SIZE ((size_t)256 << 10)
#define GUARD_SIZE STACK_SIZE
#define RESERVE_SIZE ((size_t)128 << 10)
#define STACK_SIZE ((size_t)2 << 20)

static char *signal_stack, *reserve;
static stack_t earlier_signal_stack;
static bool lent;

static bool open_up(char *start, size_t size)
{
	return !mprotect(start, size, PROT_READ | PROT_WRITE) && memset(start, 0, size);
}

bool stack_start_thread(pthread_t *thread, void *(*run)(void *), void *argument)
{
	char *area =
		mmap(NULL,
		     SIGNAL_GUARD_SIZE + SIGNAL_STACK_SIZE + GUARD_SIZE + RESERVE_SIZE + STACK_SIZE,
		     PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
	pthread_attr_t attributes;
	int error = ENOMEM;

	if (area != MAP_FAILED) {
		signal_stack = area + SIGNAL_GUARD_SIZE;
		reserve = signal_stack + SIGNAL_STACK_SIZE + GUARD_SIZE;
	}
	if (reserve && open_up(signal_stack, SIGNAL_STACK_SIZE) &&
	    open_up(reserve + RESERVE_SIZE, STACK_SIZE)) {
		pthread_attr_init(&attributes);
		pthread_attr_setstack(&attributes, reserve + RESERVE_SIZE, STACK_SIZE);
		error = pthread_create(thread, &attributes, run, argument);
		pthread_attr_destroy(&attributes);
	}
	if (error)
		say("tactus: cannot start the real-time thread: %s", strerror(error));
	return !error;
}

void stack_enter(void)
{
	sigaltstack(&(stack_t){ .ss_sp = signal_stack, .ss_size = SIGNAL_STACK_SIZE },
		    &earlier_signal_stack);
}

void stack_leave(void)
{
	sigaltstack(&earlier_signal_stack, NULL);
}

bool stack_lend_reserve(const void *address)
{
	if (lent || (uintptr_t)address - (uintptr_t)reserve >= RESERVE_SIZE)
		return false;
	lent = !mprotect(reserve, RESERVE_SIZE, PROT_READ | PROT_WRITE);
	return lent;
}

void stack_close_reserve(void)
{
	if (lent)
		mprotect(reserve, RESERVE_SIZE, PROT_NONE);
	lent = false;
}
