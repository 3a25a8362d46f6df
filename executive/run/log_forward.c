#include "executive/run/log_forward.h"

#include <string.h>

static void forward(struct executive *executive, struct log_entry *entry)
{
	struct event *event = &entry->event;
	char text[RECORD_TEXT_SIZE];

	/* A task that is not in the channel yet logs from its `init`, during a reload. */
	if (executive->begun && event->task >= channel_task_count(executive->channel))
		event->task = NO_TASK;
	if (event->kind == EVENT_LOG)
		log_render(entry, text);
	else
		memcpy(text, entry->text, sizeof(text));
	channel_write_note(executive->channel, event, text);
	/* A run that never began has no reader, and its log may say why. */
	if (executive->finished && !executive->begun)
		messages_add(executive->setup.messages, "%s: %s",
			     event->task == NO_TASK
				     ? "a library"
				     : executive->runtime.registry.tasks[event->task]->name,
			     text);
}

void log_forward(struct executive *executive)
{
	struct event lost =
		event_make(EVENT_LOST, runtime_now_ns(&executive->runtime), NO_TASK, NO_JOB);
	struct log_entry entry;

	for (uint32_t i = 0;
	     i < ring_shape(RING_NOTES).slots / 2 && log_queue_pop(&executive->log, &entry); i++)
		forward(executive, &entry);
	lost.refused.count = log_queue_take_lost(&executive->log);
	if (lost.refused.count)
		channel_write_note(executive->channel, &lost, NULL);
}
