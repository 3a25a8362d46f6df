#include "executive/partition/process/turn.h"

#include "config/base/messages.h"
#include "executive/partition/process/exit_report.h"

void turn_prepare(struct mailbox *mailbox)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
	pthread_mutex_init(&mailbox->life, &attributes);
	pthread_mutexattr_destroy(&attributes);
	pthread_mutex_lock(&mailbox->life);
}

void turn_await(struct mailbox *mailbox)
{
	if (mailbox->turn & PARTITIONS_TURN)
		return;
	/* Pairs with give_turn() in handover.c. */
	mailbox->asleep = true;
	for (uint32_t turn; !((turn = mailbox->turn) & PARTITIONS_TURN);)
		mailbox_wait(&mailbox->turn, turn, NEVER);
	mailbox->asleep = false;
}

int64_t turn_request(struct mailbox *mailbox, enum request request, int32_t argument)
{
	if (exit_report_is_fork())
		_exit(STATUS_FAILED);
	mailbox->argument = argument;
	mailbox->request = request;
	mailbox->turn &= ~(uint32_t)PARTITIONS_TURN;
	mailbox_wake(&mailbox->turn);
	turn_await(mailbox);
	return mailbox->answer;
}
