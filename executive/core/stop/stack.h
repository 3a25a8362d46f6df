/*
 * A real-time thread's stack. Below it lies a closed reserve: a job that overflows inside the C
 * library is lent that, so that it can leave the library before it is stopped.
 */
#pragma once

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

/* It starts as zeros. */
struct stack {
	char *area, *signal_stack, *reserve;
	stack_t earlier_signal_stack;
	bool lent;
};

/* Maps the stack, and starts a thread on it. Returns 0 or an errno. */
int stack_start_thread(struct stack *stack, pthread_t *thread, void *(*run)(void *),
		       void *argument);

/* Once that thread has been joined. */
void stack_free(struct stack *stack);

/* On that thread: gives its signal handlers a stack of their own, and takes it back. */
void stack_enter(struct stack *stack);
void stack_leave(struct stack *stack);

/* Opens the reserve if it holds the address. Both are safe in a signal handler. */
bool stack_lend_reserve(struct stack *stack, const void *address);
void stack_close_reserve(struct stack *stack);
