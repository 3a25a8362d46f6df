#include "executive/run/stuck.h"

#include <sys/eventfd.h>

#include "executive/run/crew.h"
#include "executive/run/init_fini.h"
#include "executive/run/log_forward.h"

#define LAST_FINIS_NS (2 * NS_PER_S)
#define OTHER_CPUS_NS NS_PER_S

void stuck_report(void *context)
{
	struct member *member = context, *none = NULL;
	struct executive *executive = member->executive;

	core_abandon(member->core);
	atomic_compare_exchange_strong(&executive->stuck, &none, member);
	executive->is_shut_down = true;
	crew_rouse(executive);
	eventfd_write(executive->news_fd, 1);
}

static void *run_last_finis(void *executive)
{
	init_fini_run_finis(executive, false);
	return NULL;
}

/* So that no job runs beside the finis, and none is left out of the channel. */
static void await_other_cpus(const struct executive *executive)
{
	int64_t until_ns = monotonic_ns() + OTHER_CPUS_NS;

	for_each_member(member, executive) while (executive->begun && member != executive->stuck &&
						  !member->has_ended && monotonic_ns() < until_ns)
		pause_ns(NS_PER_MS);
}

void stuck_end_run(struct executive *executive)
{
	await_other_cpus(executive);

	const struct executive_setup *setup = &executive->setup;
	struct event event = core_describe_stuck(executive->stuck->core);
	struct timespec until = timespec_of(monotonic_ns() + LAST_FINIS_NS);
	pthread_t thread;

	messages_add(setup->messages,
		     "tactus: %s: %s cannot be stopped safely: it does not come back from a system "
		     "library, or has switched the alarm signal off; ending the run",
		     setup->set->name,
		     event.task == NO_TASK ? "an init, fini or hook"
					   : executive->runtime.registry.tasks[event.task]->name);
	log_forward(executive);
	channel_write_note(executive->channel, &event, NULL);
	channel_end(executive->channel, event.t_ns);
	control_remove(executive->folder, setup->set->name);
	if (setup->listener.on_stuck)
		setup->listener.on_stuck(setup->listener.context);
	/* The C library may be locked for good, so the finis get a thread and a time limit. */
	if (!pthread_create(&thread, NULL, run_last_finis, executive))
		pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &until);
}
