#include "executive/host/thread.h"

#include <string.h>

#define SMALL_STACK_SIZE ((size_t)256 << 10)

/* Round robin, as the helpers of several executives share the other CPUs. */
static int set_priority(pthread_t thread, int priority)
{
	return pthread_setschedparam(thread, SCHED_RR, &(struct sched_param){ priority });
}

enum status thread_start(pthread_t *thread, struct thread_setup setup,
			 const struct messages *messages)
{
	pthread_attr_t attributes;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes,
				  setup.stack_size ? setup.stack_size : SMALL_STACK_SIZE);

	int error = pthread_create(thread, &attributes, setup.run, setup.argument);

	pthread_attr_destroy(&attributes);
	if (error)
		return messages_fail(
			messages, STATUS_HOST_REFUSED,
			"tactus: cannot start a thread: %s; raise the limit on processes",
			strerror(error));
	pthread_setname_np(*thread, setup.name);
	/* The limit on priorities may be the set's own, with none above it. */
	if (setup.priority && set_priority(*thread, setup.priority))
		set_priority(*thread, setup.priority - 1);
	return STATUS_GOOD;
}

bool thread_is_real_time(pthread_t thread)
{
	struct sched_param parameters;
	int policy;

	return !pthread_getschedparam(thread, &policy, &parameters) && parameters.sched_priority;
}
