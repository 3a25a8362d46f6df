#include "executive/core/stop/stack.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "executive/task/call.h"

/* From low addresses to high. The guard is as wide as the stack, so no frame that fits leaps it. */
#define SIGNAL_GUARD_SIZE ((size_t)64 << 10)
#define SIGNAL_STACK_SIZE ((size_t)256 << 10)
#define GUARD_SIZE STACK_SIZE
#define RESERVE_SIZE ((size_t)128 << 10)
#define STACK_SIZE CALL_STACK_SIZE
#define AREA_SIZE (SIGNAL_GUARD_SIZE + SIGNAL_STACK_SIZE + GUARD_SIZE + RESERVE_SIZE + STACK_SIZE)

static bool open_up(char *start, size_t size)
{
	return !mprotect(start, size, PROT_READ | PROT_WRITE) && memset(start, 0, size);
}

int stack_start_thread(struct stack *stack, pthread_t *thread, void *(*run)(void *), void *argument)
{
	char *area =
		mmap(NULL, AREA_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
	pthread_attr_t attributes;

	if (area == MAP_FAILED)
		return ENOMEM;
	stack->area = area;
	stack->signal_stack = area + SIGNAL_GUARD_SIZE;
	stack->reserve = stack->signal_stack + SIGNAL_STACK_SIZE + GUARD_SIZE;
	if (!open_up(stack->signal_stack, SIGNAL_STACK_SIZE) ||
	    !open_up(stack->reserve + RESERVE_SIZE, STACK_SIZE))
		return ENOMEM;
	pthread_attr_init(&attributes);
	pthread_attr_setstack(&attributes, stack->reserve + RESERVE_SIZE, STACK_SIZE);

	int error = pthread_create(thread, &attributes, run, argument);

	pthread_attr_destroy(&attributes);
	return error;
}

void stack_free(struct stack *stack)
{
	if (stack->area)
		munmap(stack->area, AREA_SIZE);
}

void stack_enter(struct stack *stack)
{
	/* For a thread that starts after the process's memory was locked. */
	mlock(stack->signal_stack, SIGNAL_STACK_SIZE);
	mlock(stack->reserve + RESERVE_SIZE, STACK_SIZE);
	sigaltstack(&(stack_t){ .ss_sp = stack->signal_stack, .ss_size = SIGNAL_STACK_SIZE },
		    &stack->earlier_signal_stack);
}

void stack_leave(struct stack *stack)
{
	sigaltstack(&stack->earlier_signal_stack, NULL);
}

bool stack_lend_reserve(struct stack *stack, const void *address)
{
	if (stack->lent || (uintptr_t)address - (uintptr_t)stack->reserve >= RESERVE_SIZE)
		return false;
	stack->lent = !mprotect(stack->reserve, RESERVE_SIZE, PROT_READ | PROT_WRITE);
	return stack->lent;
}

void stack_close_reserve(struct stack *stack)
{
	if (stack->lent)
		mprotect(stack->reserve, RESERVE_SIZE, PROT_NONE);
	stack->lent = false;
}
