/* Starts the executive's helper threads, on the CPUs of the caller. */
#pragma once

#include <pthread.h>

#include "config/base/messages.h"

struct thread_setup {
	const char *name;
	void *(*run)(void *argument);
	void *argument;
	size_t stack_size; /* 0 for a small one, as all of it is locked */
	int priority;	   /* real-time, where that is allowed; 0 for an ordinary thread */
};

enum status thread_start(pthread_t *thread, struct thread_setup setup,
			 const struct messages *messages);

bool thread_is_real_time(pthread_t thread);
