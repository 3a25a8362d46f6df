#include "executive/run/crew.h"

static void await(sem_t *semaphore)
{
	while (sem_wait(semaphore))
		;
}

static enum status ask(struct member *member, crew_work *work, void *argument)
{
	member->work = work;
	member->argument = argument;
	sem_post(&member->asked);
	await(&member->answered);
	return member->status;
}

enum status crew_call(struct member *member, crew_work *work, void *argument)
{
	return member_place(member) ? ask(member, work, argument) : work(member, argument);
}

enum status crew_call_all(struct executive *executive, crew_work *work, void *argument)
{
	enum status status = STATUS_GOOD;

	for_each_member(member, executive) status =
		status ? status : crew_call(member, work, argument);
	return status;
}

void crew_serve(struct member *member)
{
	for (bool goes_on = true; goes_on; sem_post(&member->answered)) {
		await(&member->asked);
		goes_on = member->work;
		member->status = goes_on ? member->work(member, member->argument) : STATUS_GOOD;
	}
}

void crew_dismiss(struct executive *executive)
{
	for (uint32_t place = 1; place <= executive->followers; place++)
		ask(&executive->crew[place], NULL, NULL);
}

void crew_rouse(const struct executive *executive)
{
	for_each_member(member, executive) core_rouse(member->core);
}

bool crew_join(const struct executive *executive)
{
	bool all = true;

	for_each_member(member, executive) all &= core_join(member->core);
	return all;
}
