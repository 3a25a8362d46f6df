/*
 * The real-time thread's stack. Below it lies a closed reserve: a job that overflows inside the C
 * library is lent that, so that it can leave the library before it is stopped.
 */
#pragma once

#include <pthread.h>
#include <stdbool.h>

/* Starts the thread. Returns false after a message. */
bool stack_start_thread(pthread_t *thread, void *(*run)(void *), void *argument);

/* On that thread: gives its signal handlers a stack of their own, and takes it back. */
void stack_enter(void);
void stack_leave(void);

/* Opens the reserve if it holds the address. Both are safe in a signal handler. */
bool stack_lend_reserve(const void *address);
void stack_close_reserve(void);
